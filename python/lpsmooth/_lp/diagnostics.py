"""Warnings for mistakes that would silently invalidate a test."""

import numpy as np

from .._base.errors import warn
from .._base.phrases import phrase
from .._base.types import just_below
from .._base.validation import plural
from .._data.samples import Samples
from .._families.base import Family, Law
from .._families.fixed import FixedMixin
from .._mle.estimate import Estimate
from .._mle.runaway import nearest_limit
from .null import Null
from .prefitted import looks_fitted
from .ties import check_cut_cell, check_step, check_ties

_NOTICEABLE_COUNT = 0.5  # observations expected on an edge
_MUCH_OUTSIDE = 0.15  # of a window: more than the range of a dozen values would leave out
_LEVELS, _DISAGREE = np.array([0.02, 0.25, 0.5, 0.75, 0.98]), 0.005


def diagnose(null: Null, estimate: Estimate, sample: Samples, whole: Family) -> None:
    """`whole` is the family before the recording conditioned it."""
    check_ties(null, estimate, sample)
    check_step(null, sample)
    check_cut_cell(null, sample)
    _check_last_edge(null, sample, whole)
    _check_window(null, sample, whole)
    if estimate.n_free and not null.parts.exact.any() and len(null.parts) <= estimate.n_free + 1:
        warn(
            f"fitting {plural(estimate.n_free, 'parameter')} of {null.law.family.name} to "
            f"{plural(len(null.parts), 'cell')} leaves nothing to test, so the p-value means "
            "nothing; record the data in more cells, or fix parameters"
        )
    diagnose_fit(null.law, estimate, sample, whole)


def diagnose_fit(law: Law, estimate: Estimate, sample: Samples, whole: Family) -> None:
    """Those that do not depend on how the data were recorded."""
    name = law.family.name
    if estimate.runaway:
        _warn_of_runaway(law, estimate)
        _check_formulas(law)
    if isinstance(whole, FixedMixin) and np.array_equal(whole.origin, sample.sketch()):
        warn(
            f"{name} was fitted to these same data, which makes the p-value far too large; try it "
            "on other data"
        )
    elif not estimate.n_free and looks_fitted(law, sample):
        warn(
            f"the parameters of {name} appear to have been fitted to these same data, which makes "
            f"the p-value far too large; pass the family itself {phrase('whole_family')}, so "
            "that the test allows for the fit"
        )


def _warn_of_runaway(law: Law, estimate: Estimate) -> None:
    values = dict(zip(law.family.names, estimate.theta, strict=True))
    listed = ", ".join(f"{key} = {values[key]:.8g}" for key in estimate.runaway)
    outcome = "The model at that limit is what is tested; prefer a simpler family"
    limit, family = nearest_limit(law), law.family
    if limit and any(nearest_limit(Law(family, start)) != limit for start in estimate.starts):
        outcome = f"Its limit, {limit} distribution, is what is tested; prefer that family"
    warn(
        f"the estimate for {family.name} is on a boundary or running away ({listed}): "
        f"the likelihood has no peak inside the range. {outcome}, or fix the parameter"
    )


def _check_formulas(law: Law) -> None:
    """So far out a library's formulas may fail, and replicates are drawn from the quantiles."""
    if law.family.discrete or law.family.atoms:
        return
    if not np.allclose(law.tails_anywhere(law.quantile(_LEVELS))[0], _LEVELS, atol=_DISAGREE):
        warn(
            f"the cdf and the quantiles of {law.family.name} disagree at these parameters, so the "
            "p-value cannot be trusted; choose another family"
        )


def _check_last_edge(null: Null, sample: Samples, whole: Family) -> None:
    """`Binned` leaves its last edge out, where NumPy's and R's histograms count it."""
    how = null.recording
    if how.edges is None or how.closed != "left" or not (whole.discrete or whole.atoms):
        return
    if np.isinf(edge := how.edges[-1]):
        return
    theta, cuts = null.law.theta, np.array([how.cuts[0], just_below(edge), edge])
    whole = whole.anchored(theta, sample.sketch())
    inside, on_edge = whole.log_masses(cuts[:-1], cuts[1:], theta[None])[0]
    if sample.n * np.exp(on_edge - inside) > _NOTICEABLE_COUNT:
        warn(
            f"{whole.name} gives the last edge, {edge:g}, a real chance, but the last cell leaves "
            f"it out, so values of {edge:g} are taken to be unrecorded. If the histogram counted "
            f"them, as NumPy's and R's do, pass it whole, or raise the last edge just above "
            f"{edge:g}; if not, lower the last edge slightly"
        )


def _check_window(null: Null, sample: Samples, whole: Family) -> None:
    """Another library's histogram often ends where the data do, and not where they were cut."""
    how = null.recording
    if how.edges is None or not how.automatic or np.isinf(how.edges[[0, -1]]).all():
        return
    theta = null.law.theta
    inside = Law(whole.anchored(theta, sample.sketch()), theta).masses(how.cuts[:1], how.cuts[-1:])
    if (outside := 1 - inside[0]) > _MUCH_OUTSIDE:
        warn(
            f"{whole.name} puts {outside:.0%} of its probability beyond the histogram's edges, and "
            "only its shape between them is tested. If no values were left out, the test should "
            f"know that: pass {phrase('binned')} with infinite outer edges"
        )
