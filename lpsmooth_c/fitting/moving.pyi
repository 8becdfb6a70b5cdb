from typing import Any

from .._arrays import Floats
from .tabulated import Table

FLAT_PANEL: float

class MovingCells(Table):
    def __init__(self, edges: Floats, bends: Floats, shifts: bool, *table: Any) -> None: ...
    def set_counts(self, counts: Floats, extremes: Floats) -> None: ...
    def panels(self, x: Floats) -> tuple[Floats, Floats, Floats]: ...
