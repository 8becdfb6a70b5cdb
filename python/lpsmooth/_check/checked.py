"""The whole of `check`: the verdict, and what follows from it."""

import contextlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lpsmooth_c.probes import MEASURES

from .._base.errors import collecting_warnings, quietly
from .._base.types import Floats
from .._families.base import Law
from .._families.model import Model
from .._lp.analysis import Analysis, Smoothing, analyse_sample
from .._lp.probes import Probes, make_probes
from .._simulate.bootstrap import Plan
from .._simulate.engines.base import Request
from .._simulate.evidence import WEIGHTS, Evidence, combine
from .._simulate.outcome import Outcome, run_test, tie_slack
from .explanation import Explanation
from .extremes import Extremes, find_extremes
from .findings import Finding
from .uncertainty import Uncertainty
from .warp import Warp

SMOOTHING = Smoothing(10, "adaptive", "gajek")
# An expected count this far out is beyond the last slot. Crediting the data for it, but not the
# replicates, adds at most this to the size.
_IMPOSSIBLE = 1e-9
_DECISIVE = 100.0  # added to a log likelihood ratio: more than any replicate reaches
_SECOND_TEST = 20  # times fewer replicates for the data without their extremes


@dataclass(frozen=True, eq=False)
class Checked:
    """The state that a `Check` wraps. The outcome has the combined p-value."""

    outcome: Outcome
    probes: Probes
    evidence: Evidence
    explanation: Explanation | None = None  # only if the model was rejected
    pvalue_without: float | None = None  # for the data without their extremes, if those were tested
    n_omitted: int = 0

    @property
    def analysis(self) -> Analysis:
        return self.outcome.analysis

    @property
    def extremes(self) -> Extremes | None:
        return self.explanation.extremes if self.explanation else None

    @property
    def findings(self) -> list[Finding]:
        with quietly():
            return self.explanation.findings if self.explanation else []

    @property
    def warp(self) -> Warp | None:
        with quietly():
            return self.explanation.warp if self.explanation else None

    @property
    def corrected(self) -> Law:
        with quietly():
            return self.explanation.corrected if self.explanation else self.analysis.law

    @property
    def explained_by_extremes(self) -> bool:
        return self.pvalue_without is not None and self.pvalue_without > self.outcome.alpha

    @cached_property
    def distance(self) -> float:
        with quietly():
            # A smooth tail would overstate what a few values show.
            if self.explanation and self.extremes and self.explained_by_extremes:
                share = len(self.extremes.values) / self.analysis.n
                return share + (1 - share) * self.explanation.distance_to(self.extremes.law)
            return self.explanation.distance if self.explanation else self.analysis.density.distance

    @cached_property
    def density(self) -> Floats:
        """The LP curve while it stays in its band, and then the corrected model's ratio.

        A polynomial cannot follow a gross misfit, and would show excesses that are not there.
        """
        outcome = self.outcome
        with quietly():
            warp = self.warp if outcome.regions else None
            return warp.ratios(self.analysis.null.layout) if warp else outcome.density

    @cached_property
    def uncertainty(self) -> Uncertainty:
        assert self.outcome.simulation.probed is not None
        return Uncertainty(self.analysis, self.outcome.simulation.probed.theta)

    def null_measures(self, name: str) -> Floats:
        assert self.outcome.simulation.probed is not None
        return self.outcome.simulation.probed.measures[:, MEASURES.index(name)]


def run_check(analysis: Analysis, model: Model, plan: Plan) -> Checked:
    checked = _tested(analysis, plan)
    if not checked.outcome.rejected:
        return checked
    extremes = find_extremes(analysis, checked.probes.pinned)
    explanation = Explanation(analysis, checked.probes, plan.alpha, extremes)
    without = _pvalue_without(extremes, analysis, model, plan) if extremes else None
    return replace(checked, explanation=explanation, pvalue_without=without)


def _tested(analysis: Analysis, plan: Plan) -> Checked:
    probes = make_probes(analysis)
    outcome = run_test(analysis, Request(probes=probes), plan)
    simulation, observed = outcome.simulation, probes.observe(analysis)
    assert simulation.probed is not None
    if _has_impossible_count(analysis):
        observed[MEASURES.index("tails")] += _DECISIVE
    measures = np.vstack([observed, simulation.probed.measures])
    columns = {"smooth": np.append(analysis.statistic, simulation.null_distribution)}
    columns.update(zip(MEASURES, measures.T, strict=True))
    evidence = combine(columns, WEIGHTS, tie_slack(analysis))
    return Checked(replace(outcome, pvalue=evidence.pvalue), probes, evidence)


def _has_impossible_count(analysis: Analysis) -> bool:
    """In a huge table, the outermost cell is not rare enough to show a value far beyond it."""
    sample, law = analysis.sample, analysis.law
    if not len(sample.low) or law.family.atoms:
        return False
    cuts = np.array([sample.high[0], sample.low[-1]])
    below, above = law.tails_anywhere(cuts)
    return bool(sample.n * min(below[0], above[1]) < _IMPOSSIBLE)


def _pvalue_without(
    extremes: Extremes, analysis: Analysis, model: Model, plan: Plan
) -> float | None:
    fewer = max(plan.n_resamples // _SECOND_TEST, min(plan.n_resamples, int(5 / plan.alpha)))
    null, plan = analysis.null, replace(plan, n_resamples=fewer, progress=False)
    with collecting_warnings(), contextlib.suppress(ValueError):  # the rest may be constant, say
        rest = analyse_sample(null.law.family, null.recording, extremes.rest, model, SMOOTHING)
        return _tested(rest, plan).outcome.pvalue
    return None
