from .._arrays import Flags, Floats
from ..fitting.continuous import Family
from ..fitting.counts import CountFamily
from ..fitting.newton import Newton
from ..fitting.tabulated import Table
from ..random.sampling import Shape, Source, Tally
from ..random.tables import QuantileTable
from ..scores.basis import Basis
from ..scores.probes import Probe

def specified(
    source: Source,
    n: float,
    shares: Floats,
    shapes: list[Shape],
    basis: Basis,
    out: Floats,
    probe: Probe | None,
    measures: Floats,
) -> None: ...
def fitted_counts(
    source: Source,
    n: float,
    shares: Floats,
    family: CountFamily,
    newton: Newton,
    basis: Basis,
    out: Floats,
    theta: Floats,
    converged: Flags,
    probe: Probe | None,
    measures: Floats,
) -> None: ...
def fitted_continuous(
    source: Source,
    n: int,
    shape: Shape,
    quantiles: QuantileTable,
    family: Family,
    newton: Newton,
    out: Floats,
    theta: Floats,
    converged: Flags,
    probe: Probe | None,
    measures: Floats,
) -> None: ...
def tabulated(
    source: Source,
    tally: Tally,
    first: Table | None,
    second: Table | None,
    basis: Basis,
    out: Floats,
    x: Floats,
    served: Flags,
    probe: Probe | None,
    measures: Floats,
    strays: Floats,
) -> None: ...
