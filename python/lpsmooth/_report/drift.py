"""Two tables compared column by column: as text, as a page, and as a picture."""

import html
import textwrap
from dataclasses import dataclass

import numpy as np

from .._base.types import TINY, Floats
from . import comparison_table
from .pictures import Layer, Panel
from .text import CELL_STYLE, TROUBLE_STYLE, Field, as_html, as_text, html_table, share_text

_HEADINGS = "column", "verdict", "p-value", "distance", "95% interval", "what changed"
_WIDTH, _HEIGHT = 160, 36  # of a small histogram, in pixels
_MOST_DRAWN, _LETTERS = 30, 20  # columns in the ranking, and letters of each one's name
_TEXT_WIDTH = 100


@dataclass(frozen=True)
class Line:
    """One column. `heights` has a row for the new values' histogram, and the reference's."""

    name: str
    verdict: str
    pvalue: str
    distance: float
    interval: tuple[float, float]
    changes: list[str]
    heights: Floats

    @property
    def cells(self) -> tuple[str, ...]:
        size, low, high = (share_text(round(x, 3)) for x in (self.distance, *self.interval))
        return self.name, self.verdict, self.pvalue, size, f"{low} to {high}"


@dataclass(frozen=True)
class Report:
    """The table lies between two lists of fields."""

    title: str
    above: list[Field]
    lines: list[Line]
    below: list[Field]

    def as_text(self) -> str:
        rows = comparison_table.as_text(
            [(*x.cells, "") for x in self.lines], (*_HEADINGS[:-1], ""), (2, 3)
        )
        heading, *rest = rows.splitlines()
        table = [f"  {heading}"]
        for row, line in zip(rest, self.lines, strict=True):
            table.append(f"  {row}")
            for change in line.changes:
                table += textwrap.wrap(
                    change, _TEXT_WIDTH, initial_indent=" " * 6, subsequent_indent=" " * 6
                )
        parts = (
            as_text(self.title, self.above),
            "\n".join(table * bool(rest)),
            as_text("", self.below),
        )
        return "\n\n".join(filter(None, (part.strip("\n") for part in parts)))

    def as_html(self) -> str:
        headings = "".join(f'<th style="{CELL_STYLE}">{x}</th>' for x in (*_HEADINGS, "histograms"))
        caption = "Columns by distance. Bars are the new values, and the line is the reference."
        table = html_table(caption, f"<tr>{headings}</tr>{''.join(map(_row, self.lines))}")
        below = as_html("", self.below) if self.below else ""
        return as_html(self.title, self.above) + table * bool(self.lines) + below

    def as_page(self) -> str:
        style = (
            "body{font-family:sans-serif;margin:2em;max-width:75em}table{border-collapse:collapse;"
            "margin-bottom:1.5em}td,th{padding:.3em .6em}tr{border-top:1px solid #ddd}"
        )
        return (
            f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>'
            f"{html.escape(self.title)}</title><style>{style}</style></head><body>{self.as_html()}"
            "</body></html>\n"
        )

    def ranking(self) -> Panel:
        lines = self.lines[:_MOST_DRAWN]
        x, y = np.arange(len(lines)) + 0.0, 100 * np.array([one.distance for one in lines])
        ends, changed = (
            100 * np.array([one.interval for one in lines]),
            np.array([one.verdict == "changed" for one in lines]),
        )
        layers = [
            Layer("steps", np.full(2, at), own, label="95% interval")
            for at, own in zip(x, ends, strict=True)
        ]
        for role, chosen, label in (
            ("dots", changed, "changed"),
            ("corrected points", ~changed, "no clear change"),
        ):
            layers += [Layer(role, x[chosen], y[chosen], label=label)] if chosen.any() else []
        top, names = (
            1.1 * max(ends.max(), 1.0),
            [
                one.name if len(one.name) <= _LETTERS else f"{one.name[: _LETTERS - 3]}..."
                for one in lines
            ],
        )
        label = "column" + f" (the first {len(lines)} of {len(self.lines)})" * (
            len(lines) < len(self.lines)
        )
        return Panel(
            "How far each column is from the reference", label, "distance (%)",
            (-0.6, len(lines) - 0.4), (-0.03 * top, top), False, False, layers, levels=names,
        )  # fmt: skip


def _row(line: Line) -> str:
    plain, style = CELL_STYLE + ";white-space:nowrap", TROUBLE_STYLE * (line.verdict == "changed")
    cells = [
        f'<td style="{plain}{style * (k < 2)}">{html.escape(x)}</td>'
        for k, x in enumerate(line.cells)
    ]
    changes = "<br>".join(map(html.escape, line.changes))
    cells += [f'<td style="{CELL_STYLE}">{changes}</td>', f"<td>{_sketch(line.heights)}</td>"]
    return f"<tr>{''.join(cells)}</tr>"


def _sketch(heights: Floats) -> str:
    x = np.repeat(np.linspace(0, _WIDTH, heights.shape[1] + 1), 2)
    y = (
        _HEIGHT
        - 1
        - (_HEIGHT - 2)
        * np.pad(np.repeat(heights, 2, axis=1), ((0, 0), (1, 1)))
        / max(heights.max(), TINY)
    )
    new, old = (" ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, one, strict=True)) for one in y)
    return (
        f'<svg width="{_WIDTH}" height="{_HEIGHT}" role="img" aria-label="histograms"><polygon '
        f'points="{new}" fill="#C8C8C8"/><polyline points="{old}" fill="none" stroke="#D55E00" '
        'stroke-width="1.3"/></svg>'
    )
