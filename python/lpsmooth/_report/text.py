"""Numbers and labelled fields as text and as HTML. Both forms come from one list of fields."""

import html
import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from .._base.types import Floats
from .._diagnosis.results import Params

CELL_STYLE = "text-align:left;vertical-align:top"
TROUBLE_STYLE = ";font-weight:bold;color:#b34700"
_NEXT_TO_NONE = 1e-6  # an expected count that is not worth its digits
_WIDTH = 84  # of a field's text, so that a line with its label stays under 100 columns
_ALL_DIGITS = 15  # that a float always keeps
_EXACT_WHOLES = 1e15  # floats hold every whole number up to here


@dataclass(frozen=True)
class Field:
    """One labelled entry of a summary. Trouble stands out in HTML."""

    label: str
    lines: list[str]
    trouble: bool = False


def number(value: float, digits: int = 4) -> str:
    """Whole numbers in full, others to so many digits."""
    text = f"{value:.{digits}g}"
    if abs(value) < _EXACT_WHOLES and (value == int(value) or abs(float(text)) >= 10**digits):
        return f"{value:.0f}" if value else "0"
    return text


def expected_text(count: float) -> str:
    if count < _NEXT_TO_NONE:
        return "next to none"
    return f"{count:,.1f}" if count >= 1 else f"{count:.2g}"


def apart(first: float, second: float) -> tuple[str, str]:
    """With digits enough to tell them apart."""
    ratio = max(abs(first), abs(second)) / (abs(first - second) or math.inf)
    digits = int(min(max(2 + math.log10(max(ratio, 1)), 3), 12)) if ratio < math.inf else 3
    return number(first, digits), number(second, digits)


def share_text(share: float) -> str:
    """As a percentage, with two digits of it or of what it lacks."""
    rest = 100 - 100 * share
    return (
        f"{100 - float(f'{rest:.1g}'):.12g}%"
        if 0 < rest < 1
        else f"{float(f'{100 * share:.2g}'):g}%"
    )


def percent(u: float) -> str:
    return f"{100 * u:.6g}%"


def data_value(x: float, sketch: Floats) -> str:
    """With the digits that the data in `sketch` share, and six more."""
    quarter = len(sketch) // 4
    width = sketch[-1 - quarter] - sketch[quarter] or sketch[-1] - sketch[0]
    offset = abs(sketch[len(sketch) // 2]) / width if width > 0 else 1.0
    return number(x, min(6 + int(math.log10(max(offset, 1))), _ALL_DIGITS))


def stretch(low: str, high: str) -> str:
    """From its two ends as text, either of which may be infinite."""
    if low == high:
        return f"at {low}"
    if low == "-inf":
        return f"up to {high}"
    return f"from {low} up" if high == "inf" else f"from {low} to {high}"


def listed(items: Sequence[str]) -> str:
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)


def parameter_text(params: Params, digits: int = 5) -> str:
    def extra_digits(name: str) -> int:
        """A location needs those of its scale, which in a mixture has the same number. A chance
        near 1 needs those of what it lacks."""
        if 0.99 < params[name] < 1 and name.startswith(("p", "weight", "zero")):
            return int(-math.log10(1 - params[name])) - 1
        stem = name.rstrip("_0123456789")
        spread = params.get(f"scale{name[len(stem) :]}", params.get(f"sd{name[len(stem) :]}", 0.0))
        offset = abs(params[name]) / spread if spread > 0 and stem in ("loc", "mean") else 0.0
        return int(math.log10(offset)) if offset > 1 else 0

    return ", ".join(f"{k} = {number(x, digits + extra_digits(k))}" for k, x in params.items())


def as_text(title: str, fields: Sequence[Field]) -> str:
    rows = [title]
    for field in fields:
        lines = [part for line in field.lines for part in textwrap.wrap(line, _WIDTH)]
        rows += [f"  {field.label if i == 0 else '':<11}{line}" for i, line in enumerate(lines)]
    return "\n".join(rows)


def as_html(title: str, fields: Sequence[Field]) -> str:
    rows = "".join(
        f'<tr><th style="{CELL_STYLE}">{field.label}</th>'
        f'<td style="{CELL_STYLE}{TROUBLE_STYLE if field.trouble else ""}">'
        f"{'<br>'.join(map(html.escape, field.lines))}</td></tr>"
        for field in fields
    )
    return html_table(title, rows)


def html_table(caption: str, rows: str) -> str:
    # The classes keep notebooks from typesetting text between dollar signs.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f'<caption style="{CELL_STYLE};caption-side:top;font-weight:bold">{html.escape(caption)}'
        f"</caption>{rows}</table>"
    )
