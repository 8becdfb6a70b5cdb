from .._arrays import Floats, Indices

def by_threshold(
    raw: Floats, n: float, penalty: float, kept: Floats, statistic: Floats
) -> None: ...
def chi_square_surprise(value: float, df: int) -> float: ...
def by_order(
    raw: Floats,
    n: float,
    whitener: Floats,
    orders: Indices,
    penalties: Floats,
    kept: Floats,
    statistic: Floats,
) -> None: ...
