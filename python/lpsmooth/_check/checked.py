"""The whole of `check`: the verdict, and what follows from it."""

import contextlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lpsmooth_c.probes import MEASURES

from .._base.errors import collecting_warnings, quietly
from .._base.types import Floats
from .._families.base import Law
from .._families.fixed import fixed_law
from .._families.model import Model
from .._lp.analysis import Analysis, Smoothing, analyse_sample
from .._lp.blur import blurred_counts
from .._lp.probes import Probes, make_probes
from .._simulate.bootstrap import Plan
from .._simulate.engines.base import Request
from .._simulate.evidence import WEIGHTS, Evidence, combine
from .._simulate.outcome import Outcome, run_test, tie_slack
from .departures import PILE, Moment, Surroundings, clear_moments
from .extremes import Extremes, find_extremes
from .findings import Finding, find, hints
from .groups import Groups, make_groups
from .plain_moments import moment_signs
from .uncertainty import Uncertainty
from .warp import Warp, fit_warp, total_variation

SMOOTHING = Smoothing(10, "adaptive", "gajek")
# An expected count this far out is beyond the last slot. Crediting the data for it, but not the
# replicates, adds at most this to the size.
_IMPOSSIBLE = 1e-9
_DECISIVE = 100.0  # added to a log likelihood ratio: more than any replicate reaches
_NEARLY_ALL = 0.7  # of a count: three in four
_TRIFLE = 0.05  # of the largest gap between observed and expected
_SECOND_TEST = 20  # times fewer replicates for the data without their extremes


@dataclass(frozen=True, eq=False)
class Explanation:
    """What the data show against a model that has been rejected. It involves nothing random."""

    analysis: Analysis
    probes: Probes
    alpha: float
    extremes: Extremes | None

    @cached_property
    def groups(self) -> Groups:
        return make_groups(self.analysis)

    @cached_property
    def findings(self) -> list[Finding]:
        return find(self.groups, self.analysis.law, self.alpha)

    @cached_property
    def hints(self) -> list[Finding]:
        """Only if there is no finding."""
        law = self.analysis.law
        return [] if self.findings else hints(self.groups, law, self.probes.precision_of)

    @cached_property
    def surroundings(self) -> Surroundings:
        return Surroundings(self.groups, self.analysis.law)

    @cached_property
    def narrow(self) -> list[Finding]:
        return [f for f in self.findings if self.surroundings.is_narrow(f) or f in self.piles]

    @cached_property
    def piles(self) -> list[Finding]:
        """Excesses of equal values, where the model is continuous."""
        many = [one for one in self.findings if one.region.observed >= PILE]
        return [one for one in many if self._tied_value(one) is not None]

    @cached_property
    def notable(self) -> list[Finding]:
        """The narrow features that are not trifles beside the other findings."""
        largest = max((finding.gap for finding in self.findings), default=0.0)
        return [finding for finding in self.narrow if finding.gap >= _TRIFLE * largest]

    def _tied_value(self, finding: Finding, share: float = 0.5) -> float | None:
        region, x = finding.region, self.analysis.sample.values[0]
        inside = x[np.searchsorted(x, region.low) : np.searchsorted(x, region.high, "right")]
        values, often = np.unique(inside, return_counts=True)
        tied = finding.sign > 0 and often.max(initial=0) > max(share * region.observed, 1)
        return float(values[often.argmax()]) if tied else None

    def heap(self, finding: Finding) -> float | None:
        """The value that makes up most of an excess, if one does."""
        if finding.region.low == finding.region.high:
            return finding.region.low if finding.sign > 0 else None
        return self._tied_value(finding)

    def pile(self, finding: Finding) -> float | None:
        """The same for an inner stretch of a continuous model, if it is nearly all of it."""
        return None if any(finding.at_end) else self._tied_value(finding, _NEARLY_ALL)

    @cached_property
    def valley(self) -> Finding | None:
        """Heaps always have valleys between them, which say nothing of modes."""
        return None if self.piles else self.surroundings.valley(self.findings)

    @cached_property
    def moments(self) -> list[Moment]:
        probes, n = self.probes, self.analysis.n
        shares = blurred_counts(self.analysis, probes.slots) / n
        means, null_means = probes.scores @ shares, probes.scores @ probes.slots.mass
        spreads = (probes.scores**2 @ shares - means**2) / (probes.scores**2 @ probes.slots.mass)
        columns = probes.degrees, np.sqrt(n) * (means - null_means), np.sqrt(spreads.clip(0))
        clear = clear_moments([Moment(*row) for row in zip(*columns, strict=True)], n)
        signs = moment_signs(self.groups, self.analysis.law)
        return [moment for moment in clear if signs[moment.degree] * moment.departure > 0]

    @cached_property
    def warp(self) -> Warp | None:
        narrow = [finding for finding in self.narrow if finding not in self.piles]
        return fit_warp(self.analysis, narrow, self.probes.pinned, self.extremes)

    @cached_property
    def corrected(self) -> Law:
        analysis = self.analysis
        return fixed_law(self.warp, analysis.sample.sketch()) if self.warp else analysis.law

    @cached_property
    def remaining(self) -> list[Finding]:
        """Where the data still differ from the corrected model."""
        return find(self.groups, self.corrected, self.alpha) if self.warp else self.findings

    @cached_property
    def distance(self) -> float:
        """From the corrected model; but no less than the findings alone show."""
        gaps = np.array([f.region.observed - f.region.expected for f in self.findings])
        shown = max(gaps[gaps > 0].sum(), -gaps[gaps < 0].sum()) / self.analysis.n
        if not self.warp:
            return float(max(self.analysis.density.distance, shown))
        return float(max(self.distance_to(self.corrected), shown))

    def distance_to(self, other: Law) -> float:
        return total_variation(self.analysis.law, other, self.analysis.sample.sketch())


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
            warp = self.explanation.warp if self.explanation and outcome.regions else None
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
    evidence = combine(np.column_stack([columns[name] for name in WEIGHTS]), tie_slack(analysis))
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
