"""The one place where an engine is chosen."""

from ..._lp.analysis import Analysis
from .asymptotic import Asymptotic
from .base import Engine, Request
from .compiled_continuous import CompiledContinuous
from .compiled_counts import CompiledCounts
from .general import General
from .proposed import Proposed
from .specified import Specified
from .tabulated import Tabulated

# Those that the user must ask for, then the rest, fastest first. The last supports everything.
ENGINES: tuple[type[Engine], ...] = (
    Proposed,
    Asymptotic,
    Tabulated,
    CompiledCounts,
    Specified,
    CompiledContinuous,
    General,
)


def choose_engine(analysis: Analysis, request: Request) -> Engine:
    built = (kind(analysis, request) for kind in ENGINES if kind.supports(analysis, request))
    return next(engine for engine in built if engine.usable)
