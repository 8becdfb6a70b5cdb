"""The cross-check's table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

AGREES, KNOWN_FAULT, MISMATCH = "agrees", "known LPsmooth fault", "MISMATCH"
_COLUMNS = ("quantity", "ours", "R", "difference", "tolerance", "verdict")


@dataclass(frozen=True)
class Row:
    """A function's row shows its worst point. None stands for an error in R."""

    quantity: str
    ours: float | None
    R: float | None
    difference: float | None
    tolerance: float | None
    verdict: str


def compared(quantity: str, ours: Any, theirs: Any, tolerance: Any, fault: str = "") -> Row:
    """`fault` is a fault of LPsmooth, already seen on these data, that would explain a gap."""
    ours, theirs, tolerance = np.broadcast_arrays(np.atleast_1d(ours), theirs, tolerance)
    gap = np.abs(ours - theirs)
    worst = int(np.argmax(np.nan_to_num(gap - tolerance, nan=np.inf)))
    verdict = AGREES if gap[worst] <= tolerance[worst] else faulty(fault) if fault else MISMATCH
    a, b, difference, allowed = (float(v[worst]) for v in (ours, theirs, gap, tolerance))
    return Row(quantity, a, b, difference, allowed, verdict)


def faulty(fault: str) -> str:
    return f"{KNOWN_FAULT}: {fault}"


@dataclass(frozen=True, repr=False)
class Crosscheck:
    """What `crosscheck` found. Print it for the table.

    Attributes
    ----------
    rows : tuple
        Each has ``quantity``, ``ours``, ``R``, ``difference``, ``tolerance`` and ``verdict``:
        ``"agrees"``, ``"MISMATCH"``, or ``"known LPsmooth fault: ..."``.
    """

    rows: tuple[Row, ...]

    @property
    def ok(self) -> bool:
        """Whether there is no mismatch."""
        return all(row.verdict != MISMATCH for row in self.rows)

    def to_dict(self) -> dict[str, list[Any]]:
        """Columns, as ``pandas.DataFrame`` takes them."""
        return {name: [getattr(row, name) for row in self.rows] for name in _COLUMNS}

    def __repr__(self) -> str:
        def text(value: float | None, digits: int) -> str:
            return "-" if value is None else f"{value:.{digits}g}"

        lines = [_COLUMNS] + [
            (
                r.quantity,
                text(r.ours, 7),
                text(r.R, 7),
                text(r.difference, 2),
                text(r.tolerance, 2),
                r.verdict,
            )
            for r in self.rows
        ]
        widths = [max(len(line[i]) for line in lines) for i in range(len(_COLUMNS))]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
