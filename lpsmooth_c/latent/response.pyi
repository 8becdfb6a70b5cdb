from typing import Any

from .._arrays import Floats
from ..random.sampling import Source

LINKS: tuple[str, ...]

class Response:
    def __init__(self, given: Any) -> None: ...
    def derivatives(self, y: Floats, eta: Floats) -> Floats | None: ...
    def sample(self, source: Source, eta: Floats) -> Floats: ...
