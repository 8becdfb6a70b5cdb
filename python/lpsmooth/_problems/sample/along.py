"""Whether a sample changes along its order, or along a covariate."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._adapters.frozen import frozen_rows
from ..._base.columns import Origin
from ..._core.plan import Plan
from ..._core.verdict import Verdict
from ..._data.forms import Binned, Censored, Counts, Rounded
from ..._data.rows import Rows
from ..._diagnosis.remedies import attempting
from ..._families.common import CommonLaw
from ..._families.conditional import Conditional, frozen_with
from ..._families.scipy_continuous import ScipyContinuous
from ..._families.scipy_discrete import ScipyDiscrete
from ..._mle.row_refits import by_mean, with_channels, with_design
from ..by_row.covariates import Covariate, as_covariate
from ..by_row.followed import Followed, followed
from ..by_row.permuted import along_permuted
from ..by_row.state import PlacedState, RowState
from .checked import SampleChecked

_PLACING = "mean", "loc", "scale", "p"  # the first of these that is fitted follows the covariate


def _regression(checked: SampleChecked, rows: Rows) -> Rows:
    """The same model as a regression on a constant, to which terms can be added, if it is one of
    SciPy's families. Otherwise `rows`."""
    estimates, dist = (
        checked.estimates,
        getattr(family := checked.analysis.law.family, "dist", None),
    )
    classic = isinstance(family, (ScipyContinuous, ScipyDiscrete))
    if not classic or isinstance(checked.data, Censored):
        return rows
    with attempting():
        model = partial(frozen_with, dist, estimates.fixed, np.ones(len(rows)))
        own = frozen_rows(rows.y, Conditional(model, estimates.fitted), False)
        own = by_mean(replace(own, name=rows.name, labels=rows.labels, places=rows.places))
        channels = {one.name: one for one in own.channels}
        for name in (one for one in _PLACING if one in channels):
            own = with_channels(own, [channels.pop(name), *channels.values()])
            return with_design(own, name, np.ones((len(rows), 1)))
    return rows


def _again(rows: Rows, covariate: Covariate, plan: Plan, widen: bool) -> Verdict:
    return along_permuted(RowState(rows), covariate, plan).verdict


def follow(checked: SampleChecked, x: Any) -> Followed:
    data, gaps = checked.data, checked.gaps
    if isinstance(data, (Counts, Binned)):
        raise ValueError(
            "along needs the values one by one, and a table or a histogram does not keep their "
            "order; check the values themselves"
        )
    y: Any = data.x if isinstance(data, (Rounded, Censored)) else data
    labels, indexed = np.array(gaps.labels(len(y))), gaps.index is not None
    origin = None if gaps.kept is None else Origin(len(gaps.kept), np.flatnonzero(gaps.kept))
    law = CommonLaw(None, {"row": np.arange(float(len(y)))}, dict, checked.analysis.law)
    name, places = checked.analysis.name, np.arange(len(y))
    rows = Rows(name, name, y, law, (), labels, places, indexed=indexed, origin=origin)
    trend = along_permuted(PlacedState(rows, checked.spans), as_covariate(x, rows), checked.plan)
    return followed(trend, _regression(checked, rows), checked.plan, _again)
