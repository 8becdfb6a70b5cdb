from .basis import Basis

class PositivePart:
    def __init__(self, basis: Basis) -> None: ...
