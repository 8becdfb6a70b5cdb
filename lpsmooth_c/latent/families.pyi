from .._arrays import Floats

class Family:
    discrete: bool
    def __init__(self, dispersion: Floats, weight: Floats, shape: Floats) -> None: ...

FAMILIES: dict[str, type[Family]]
