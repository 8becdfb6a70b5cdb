"""The check of a sample: its statistics, and what follows from its verdict."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from lpsmooth_c.scores.probes import MEASURES

from ..._base.columns import Gaps
from ..._core.plan import Plan
from ..._core.run import Judged, Statistics
from ..._data.forms import Data
from ..._diagnosis.uncertainty import Uncertainty
from ..._families.model import Model
from ..._lp.analysis import Analysis, Smoothing, analyse
from ..._lp.probes import Probes, make_probes
from ..._report.smooth_summary import failure_doubts
from ..._simulate.engines.base import Request
from ..._simulate.estimates import exact_estimates
from ..._simulate.outcome import Outcome, run_test, tie_slack
from ..checked import Views
from . import picture
from .along import follow
from .checked import SampleChecked
from .diagnosis import diagnose

# Chosen by simulation, on other alternatives than those of the study.
WEIGHTS = {
    "smooth": 0.38,
    "moments": 0.16,
    "tails": 0.14,
    "reach": 0.11,
    "scan": 0.12,
    "ripples": 0.09,
}
SMOOTHING = Smoothing(10, "adaptive", "gajek", pools=True)
# An expected count this far out is beyond the last slot. Crediting the data for it, but not the
# replicates, adds at most this to the size.
_IMPOSSIBLE = 1e-9
_DECISIVE = 100.0  # added to a log likelihood ratio: more than any replicate reaches
_VIEWS = Views(diagnose, picture.PANELS, picture.figure, follow)


@dataclass(frozen=True)
class Sample:
    """One distribution for all the values, however they were recorded."""

    data: Data
    model: Model
    gaps: Gaps
    fitted: Analysis

    @classmethod
    def of(cls, data: Data, model: Model, gaps: Gaps | None = None) -> "Sample":
        return cls(data, model, gaps or Gaps(), analyse(data, model, SMOOTHING))

    def simulate(self, plan: Plan) -> tuple[Statistics, tuple[Outcome, Probes]]:
        analysis, probes = self.fitted, make_probes(self.fitted)
        outcome = run_test(analysis, Request(probes=probes), plan)
        simulation, observed = outcome.simulation, probes.observe(analysis)
        assert simulation.probed is not None
        if _has_impossible_count(analysis):
            observed[MEASURES.index("tails")] += _DECISIVE
        measures = np.vstack([observed, simulation.probed.measures])
        columns = {"smooth": np.append(analysis.statistic, simulation.null_distribution)}
        columns.update(zip(MEASURES, measures.T, strict=True))
        return Statistics(columns, WEIGHTS, tie_slack(analysis)), (outcome, probes)

    def conclude(self, drawn: tuple[Outcome, Probes], verdict: Judged, plan: Plan) -> SampleChecked:
        outcome, probes = drawn
        simulation, refit = outcome.simulation, partial(exact_estimates, self.fitted, plan.local())
        assert simulation.probed is not None
        theta = simulation.probed.theta
        uncertainty = Uncertainty.of(self.fitted, theta, simulation.rough_share, refit)
        return SampleChecked(
            _VIEWS, verdict, failure_doubts(outcome), plan.local(), self.data, self.gaps,
            self.model, Sample.of, self.fitted, uncertainty, outcome, probes,
        )  # fmt: skip


def _has_impossible_count(analysis: Analysis) -> bool:
    """In a huge table, the outermost cell is not rare enough to show a value far beyond it."""
    sample, law = analysis.sample, analysis.law
    if not len(sample.low) or law.family.atoms:
        return False
    cuts = np.array([sample.high[0], sample.low[-1]])
    below, above = law.tails_anywhere(cuts)
    return bool(sample.n * min(below[0], above[1]) < _IMPOSSIBLE)
