from .._arrays import Floats
from .basis import Basis

class ExponentialFit:
    def __init__(self, basis: Basis, nodes: Floats, weights: Floats) -> None: ...
