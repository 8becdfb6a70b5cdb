"""From an analysis and its replicates to the p-value, the band and the regions."""

from dataclasses import dataclass, replace

from scipy import special

from .._base.errors import warn
from .._base.types import Floats
from .._core.findings import Region
from .._core.plan import Plan
from .._core.verdict import Verdict
from .._lp.analysis import Analysis
from .bootstrap import Simulation, simulate
from .engines.base import Engine, Request
from .engines.choice import choose_engine
from .regions import find_regions

# A discrete replicate can equal the data. These relative slacks keep that a tie: the first is
# above a refit's error, the second above rounding.
_TIE_IF_REFITTED, _TIE_IF_SPECIFIED = 1e-6, 1e-10
_ASYMPTOTIC_FROM = 5000  # exact values: from here the Gaussian limit is as good as the bootstrap
_PATIENCE = 120  # seconds


@dataclass(frozen=True, eq=False)
class Outcome(Verdict):
    """An analysis with its test. The arrays from `u` to `upper` follow the layout's grid."""

    analysis: Analysis
    simulation: Simulation
    u: Floats
    x: Floats
    density: Floats
    lower: Floats
    upper: Floats
    regions: tuple[Region, ...]
    spans: Floats  # a row for each region, with its ends in u

    @property
    def replicates(self) -> int:
        return len(self.simulation.null_distribution)


def tie_slack(analysis: Analysis) -> float:
    """How far short of a statistic s another may fall and still reach it, as a share of 1 + |s|."""
    return _TIE_IF_REFITTED if analysis.estimate.n_free else _TIE_IF_SPECIFIED


def run_test(analysis: Analysis, request: Request, plan: Plan) -> Outcome:
    engine = choose_engine(analysis, replace(request, n_resamples=plan.n_resamples))
    if request.method == "bootstrap" and not (request.sampler or request.probes):
        _suggest_asymptotic(analysis, engine, plan)
    simulation, statistic, method = (
        simulate(analysis, engine, plan, request.has_second_arm(analysis)),
        analysis.statistic,
        request.method,
    )
    reached = simulation.null_distribution >= statistic - tie_slack(analysis) * (1 + abs(statistic))
    pvalue = (1 + int(reached.sum())) / (1 + len(reached))
    plain = analysis.smoothing.selection is None and not analysis.estimate.n_free
    if method == "asymptotic" and plain:
        method, pvalue = "chi-square", float(special.chdtrc(analysis.m, statistic))
    u, x = analysis.null.grid_values()
    density = analysis.density.at(*analysis.null.layout.grid)
    half_width = simulation.critical_value * simulation.se_null
    lower, upper = 1 - half_width, 1 + half_width
    regions, spans = find_regions(analysis, density, lower, upper)
    asked = plan.alpha, plan.n_resamples
    return Outcome(
        method, *asked, pvalue, analysis, simulation, u, x, density, lower, upper, regions, spans
    )


def _suggest_asymptotic(analysis: Analysis, engine: Engine, plan: Plan) -> None:
    values, arms = analysis.sample.values.size, 1 + bool(analysis.selected)
    if isinstance(plan.workers, int) and values >= _ASYMPTOTIC_FROM and analysis.estimate.smooth:
        seconds = values * plan.n_resamples * arms * engine.seconds_per_value
        seconds /= 1 if engine.calls_user else plan.workers
        if seconds >= _PATIENCE:
            warn(
                f"this bootstrap may take about {seconds / 60:.0f} minutes; with n = "
                f"{analysis.n:,}, method='asymptotic' gives nearly the same answer in seconds"
            )
