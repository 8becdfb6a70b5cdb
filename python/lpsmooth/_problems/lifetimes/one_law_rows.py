"""One distribution as that of each row, for what only a regression can do."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._adapters.lifetimes import lives_of
from ..._adapters.predicted_lives import ends_of, labels_of, predicted_lives
from ..._base.phrases import phrase
from ..._core.plan import Plan
from ..._core.verdict import Verdict
from ..._data.intervals import Intervals
from ..._data.lives import Lives
from ..._data.survival import Cured
from ..._diagnosis.remedies import Trial, Tried, attempting, best_of, brief, verdict_on
from ..._diagnosis.results import Departure
from ..._families.common import CommonLaw
from ..._families.conditional import Conditional, frozen_with
from ..._families.lifetimes import FAMILIES
from ..._families.scipy_continuous import ScipyContinuous
from ..._mle.fitted import Fitted
from ..._mle.life_refits import in_family, refitted, with_cure
from ..._report.families import one_of
from ..._report.smooth_summary import fitted_and_fixed
from ..checked import Following
from ..one_law.checked import OneLaw
from .regression.along import follow
from .regression.plateau import plateau_of
from .regression.problem import CensoredRows
from .regression.state import LifeState
from .regression.subject import sampled

_CURABLE = "expon", "weibull_min", "lognorm", "fisk", "gamma"


def as_lives(data: Intervals, fitted: Fitted) -> Lives:
    """Only one of SciPy's families has parameters that can be moved."""
    (free, fixed), family = fitted_and_fixed(fitted), fitted.law.family
    ones = np.ones(len(data) + data._gaps.count)
    if isinstance(family, ScipyContinuous) and free:
        with attempting():
            model = Conditional(partial(frozen_with, family.dist, fixed, ones), free)
            return replace(predicted_lives(data, model, True), name=fitted.name, notes=())
    law = CommonLaw(None, {"row": np.arange(float(len(data)))}, dict, fitted.law)
    places = np.flatnonzero(ones if data._gaps.kept is None else data._gaps.kept)
    own = {"labels": labels_of(data), "places": places, "indexed": data._gaps.index is not None}
    return lives_of(fitted.name, fitted.name, ends_of(data), law, (), **own)


def follow_one_law(checked: Any, x: Any) -> Following:
    if not checked.data._labels:
        raise ValueError(
            "along needs the rows in their order, which SciPy's CensoredData does not keep; check "
            f"them as {phrase('intervals')}"
        )
    return follow(
        CensoredRows(_lives(checked)).state.lives, x, checked.plan, bool(checked.verdict.rejected)
    )


def _lives(checked: OneLaw) -> Lives:
    assert isinstance(checked.data, Intervals)
    return replace(as_lives(checked.data, checked.analysis), at=None)


def one_law_plateau(checked: OneLaw) -> Departure | None:
    with attempting():
        lives = _lives(checked)
        found = plateau_of(LifeState(lives), refitted(lives.take(sampled(lives)))[0])
        return found.departure if found else None
    return None


def tried_cures(checked: OneLaw) -> list[Tried]:
    """The usual families, each with a cure fraction."""
    lives, trials = _lives(checked), []
    ones, plan = np.ones((len(lives), 1)), brief(checked.plan)
    for name in _CURABLE:
        with attempting():
            own = with_cure(in_family(lives, name, ones, ones), ones)[0]
            words = f"{one_of(FAMILIES[name].words)} distribution with a cure fraction"
            gain, more = (
                own.log_likelihood() - checked.log_likelihood,
                own.n_columns - checked.n_parameters,
            )
            test = partial(_verdict, own, plan)
            trials.append(
                Trial(f"{words} ({phrase('cured')})", gain, more, len(own), test, Cured(name))
            )
    return best_of(trials, [])


def _verdict(lives: Lives, plan: Plan) -> Verdict:
    return verdict_on(CensoredRows(lives), plan)
