"""Several models' tests as one table."""

import html
from collections.abc import Container, Mapping

from .._simulate.outcome import Outcome
from .smooth_summary import fitted_and_fixed, fitted_text, place, pvalue_text, ripple_mark
from .text import CELL_STYLE, TROUBLE_STYLE, html_table

Row = tuple[str, ...]

_HEADINGS = (
    "model",
    "parameters",
    "log-likelihood",
    "AIC",
    "p-value",
    "distance",
    "where it fails",
)
_NUMERIC = range(2, 6)  # the columns that are aligned on the right
_MOST_PLACES = 3  # in a printed row


def where(outcome: Outcome, most: int | None = None) -> str:
    places = [
        f"{region.direction} {place(outcome.x, region)}{ripple_mark(region)}"
        for region in outcome.regions
    ]
    if most is not None and len(places) > most:
        places[most:] = [f"{len(places) - most} more"]
    if outcome.rejected is None:
        places.insert(0, "no verdict")
    return "; ".join(places) or ("spread out" if outcome.rejected else "")


def rows(outcomes: Mapping[str, Outcome], errors: Mapping[str, str]) -> list[Row]:
    found: list[Row] = []
    for label, outcome in outcomes.items():
        analysis, (digits, at_floor) = outcome.analysis, pvalue_text(outcome)
        found.append(
            (
                label,
                fitted_text(analysis, fitted_and_fixed(analysis)[0]) or "as given",
                f"{analysis.log_likelihood:.1f}",
                f"{analysis.aic:.1f}",
                f"<= {digits}" if at_floor else digits,
                f"{analysis.density.distance:.3f}" if analysis.selected else "no term",
                where(outcome, _MOST_PLACES),
            )
        )
    return found + [(label, *[""] * 5, f"not tested: {why}") for label, why in errors.items()]


def as_text(body: list[Row], headings: Row = _HEADINGS, numeric: Container[int] = _NUMERIC) -> str:
    table = [headings, *body]
    widths = [max(len(row[i]) for row in table) for i in range(len(headings) - 1)]
    return "\n".join(
        "  ".join(
            [
                cell.rjust(width) if i in numeric else cell.ljust(width)
                for i, (cell, width) in enumerate(zip(row, widths, strict=False))
            ]
            + [row[-1]]
        ).rstrip()
        for row in table
    )


def as_html(body: list[Row], errors: Mapping[str, str], headings: Row = _HEADINGS) -> str:
    def line(tag: str, row: Row, style: str) -> str:
        cells = "".join(f'<{tag} style="{style}">{html.escape(cell)}</{tag}>' for cell in row)
        return f"<tr>{cells}</tr>"

    lines = [line("td", row, CELL_STYLE + TROUBLE_STYLE * (row[0] in errors)) for row in body]
    return html_table("Models by AIC", line("th", headings, CELL_STYLE) + "".join(lines))
