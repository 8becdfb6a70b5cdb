"""The check of censored rows with covariates: its statistics, and what follows from its verdict."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...._base.validation import plural
from ...._core.plan import Plan
from ...._core.run import Judged, Statistics
from ...._data.lives import Lives
from ...._families.life_laws import CurveLaw
from ...._mle.life_refits import refitted
from ...checked import Following, Views
from . import picture
from .along import follow
from .checked import LivesChecked
from .counts import make_ratio
from .diagnosis import diagnose
from .on_curves import on_curves
from .points import Points, make_points
from .recording import as_recorded
from .replicates import has_an_edge, simulate
from .scores import WEIGHTS, Scores
from .state import LifeState

_EVENTS_PER_PARAMETER = 2  # with fewer, the replicates can hardly differ from the data
_REMOTE = 2.0  # the gain in log-likelihood from which an estimate is not the maximum
_TIES = 0.4, 10  # the share of the exact values, and their number, that may repeat another


def _along(checked: LivesChecked, x: Any) -> Following:
    lives, far = checked.state.lives, checked.outliers
    rest = lives.take(np.flatnonzero(~np.isin(lives.places, far)))
    notes = (f"Left out: {plural(len(far), 'outlying row')}.",) * bool(len(far))
    return replace(follow(rest, x, checked.plan, checked.widens), notes=notes)


_VIEWS = Views(diagnose, picture.PANELS, picture.figure, _along)


class CensoredRows:
    """A distribution and an interval for each row."""

    def __init__(self, lives: Lives) -> None:
        if isinstance(lives.law, CurveLaw) and lives.ticks is None:
            lives = on_curves(lives)
        self.given = replace(lives, at=None)  # which would keep the user's function
        recorded, self.rounding = as_recorded(self.given)
        self.state = LifeState(recorded)

    def simulate(self, plan: Plan) -> tuple[Statistics, Points]:
        scores = Scores(self.state)
        points = make_points(self.state, np.hstack(scores.functions))
        if has_an_edge(points):
            raise ValueError(
                f"{self.given.name} is irregular where these data make it likeliest, which may be "
                "beyond your own estimates: its density ends abruptly on some of the rows, and no "
                "p-value would hold there; fit a family with fewer shapes, such as the Weibull"
            )
        return Statistics(scores.statistics(*simulate(points, scores, plan)), WEIGHTS), points

    def conclude(self, drawn: Points, verdict: Judged, plan: Plan) -> LivesChecked:
        return LivesChecked(
            _VIEWS, verdict, self.given.doubts + self._doubts(verdict), plan.local(), self.given,
            self.state, self.rounding, CensoredRows, make_ratio(drawn, plan.alpha), drawn.root,
        )  # fmt: skip

    def _distinct_due(self, count: int) -> float:
        """Among so many values, if they were rounded as it seems."""
        if (ticks := self.state.lives.ticks) is None:
            return count
        some = np.quantile(self.state.due[0], np.linspace(0, 1, count), method="lower")
        return -np.expm1(-np.unique(np.searchsorted(ticks, some), return_counts=True)[1]).sum()

    def _doubts(self, verdict: Judged) -> tuple[str, ...]:
        given, lives, doubts = self.given, self.state.lives, []
        if (events := int(lives.is_event.sum())) < _EVENTS_PER_PARAMETER * lives.n_columns:
            doubts.append(
                f"with {plural(events, 'event')} for {plural(lives.n_columns, 'parameter')}, "
                "the p-value is only approximate; check a simpler model too"
            )
        if list(verdict.evidence.alone) == ["outliers"]:
            doubts.append("the model can match these data at every time when the rows were seen")
        if np.isfinite(own := given.log_likelihood()) and given.channels:
            best = (refitted(given)[0] if self.rounding else lives).log_likelihood()
            if best - own > _REMOTE:
                doubts.append(
                    f"the parameters are {best - own:.1f} short of the greatest log-likelihood; "
                    "the test and the counts are of the same model at that maximum"
                )
        exact = given.y[given.watched] if given.ticks is None else np.zeros(0)
        distinct, due = len(np.unique(exact)), self._distinct_due(len(exact))
        if due - distinct > max(_TIES[0] * due, _TIES[1]):
            cause, verb = "a continuous model", "rounded"
            if self.rounding:
                cause, verb = "even that rounding", "grouped"
            doubts.append(
                f"the {len(exact):,} exact values have only {plural(distinct, 'distinct one')}, "
                f"which {cause} cannot produce, and the model may be rejected for that alone; if "
                f"they were {verb}, give each as the interval that it stands for"
            )
        return tuple(doubts)
