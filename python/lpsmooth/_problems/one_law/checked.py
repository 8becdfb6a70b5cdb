"""What the check of one distribution keeps, and works out on first use."""

import itertools
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..._base.columns import Gaps
from ..._base.types import Floats, Mask
from ..._base.validation import plural
from ..._core.spans import Spans
from ..._data.entries import ends_of, without
from ..._data.forms import Binned, Counts, Data, Rounded
from ..._data.intervals import Intervals
from ..._diagnosis.heaps import Heaps
from ..._diagnosis.remedies import Tried, attempting, passes
from ..._diagnosis.repairs import Base, Search, Step, base_of
from ..._diagnosis.results import Departure, Errors, Estimates
from ..._diagnosis.uncertainty import Uncertainty
from ..._diagnosis.warp import Warp
from ..._families.base import Law, between
from ..._families.fixed import fixed_law
from ..._families.model import Model
from ..._mle.fitted import Fitted
from ..._report.families import called
from ..._report.quoted import usual_terms
from ..._report.smooth_summary import fitted_and_fixed
from ..._report.text import listed
from ..checked import Checked, Fit
from .remedies import Again, Setting, tried_in
from .subject import Curve, OneLawSubject, heaps_departure, heaps_of


@dataclass(frozen=True, eq=False)
class OneLaw(Checked):
    """`again` poses the same kind of problem for other data, or another model."""

    data: Data | Intervals
    gaps: Gaps
    model: Model
    again: Again
    analysis: Fitted
    uncertainty: Uncertainty
    unit: ClassVar[str] = "value"

    @property
    @abstractmethod
    def warp(self) -> Warp | None: ...

    @property
    def known_cdf(self) -> Curve | None:
        return None

    @cached_property
    def corrected(self) -> Law:
        analysis = self.analysis
        return fixed_law(self.warp, analysis.sample.sketch()) if self.warp else analysis.law

    @property
    def fit(self) -> Fit:
        return Fit(self.analysis.name, self.analysis.n, self.analysis.params)

    @property
    def called(self) -> str:
        return called(self.analysis.law.family)

    @property
    def log_likelihood(self) -> float:
        return self.analysis.log_likelihood

    @property
    def n_parameters(self) -> int:
        return self.analysis.estimate.n_free

    @property
    def errors(self) -> Errors:
        return self.uncertainty.errors

    @property
    def estimates(self) -> Estimates:
        return Estimates(
            *fitted_and_fixed(self.analysis), self.errors, usual_terms(self.uncertainty)
        )

    @property
    def title(self) -> str:
        plain = " " not in self.analysis.name and not self.analysis.law.family.calls_user
        name = f"the {self.called} distribution" if plain else self.called
        return f"Check of {name} on {plural(self.analysis.n, self.unit)}"

    @property
    def residuals(self) -> tuple[Floats, Any]:
        return self.spans.hermite(1)[:, 0], self.gaps.index

    @property
    def spans(self) -> Spans:
        law, (low, high) = self.analysis.law, ends_of(self.data)
        entry = getattr(self.data, "entry", None)
        start = law.tails_anywhere(np.full(len(low), -np.inf) if entry is None else entry)
        lower, upper = (law.tails_anywhere(x) for x in (low, high))
        parts = between(*start, *lower), between(*lower, *upper), upper[1]
        return Spans(*(part.clip(0) / start[1] for part in parts))

    @cached_property
    def heaps(self) -> Heaps | None:
        step = self.data.step if isinstance(self.data, Rounded) else None
        wanted = self.verdict.rejected and not isinstance(self.data, Binned)
        return heaps_of(self.analysis, step) if wanted else None

    def _among(self, lows: Floats, highs: Floats) -> Mask:
        """Which entries of the data have these ends."""
        (low, high), found = ends_of(self.data), np.zeros(1, dtype=bool)
        for start, stop in zip(lows, highs, strict=True):
            near = {"rtol": 0, "atol": np.nan_to_num(stop - start, posinf=0) / 100}
            found = found | (np.isclose(low, start, **near) & np.isclose(high, stop, **near))
        return found

    def _labels(self, lows: Floats, highs: Floats) -> tuple[Any, ...]:
        if isinstance(self.data, (Counts, Binned)):
            return ()
        chosen = self._among(lows, highs)
        if isinstance(self.data, Intervals):
            return tuple(itertools.compress(self.data._labels, chosen))
        return tuple(itertools.compress(self.gaps.labels(len(chosen)), chosen))

    @cached_property
    def subject(self) -> OneLawSubject:
        return OneLawSubject(self.analysis, self.heaps, self._labels, self.known_cdf)

    @cached_property
    def steps(self) -> list[Step]:
        return Search(self.subject).run(insist=not self.heaps) if self.verdict.rejected else []

    @property
    def outlying(self) -> Base:
        return Base(without=base_of(step.repair for step in self.steps).without)

    def _departures(self) -> list[Departure]:
        found = super()._departures()
        if self.heaps:
            place = sum(self.heaps.is_fine or step.gain > self.heaps.gain for step in self.steps)
            found.insert(place, heaps_departure(self.heaps, self.analysis))
        return found

    @property
    def possibilities(self) -> list[str]:
        """What cannot be tried on these data."""
        if any(one.sign > 0 and one.kind in ("bump", "tails", "spread") for one in self.departures):
            return ["The data may mix groups that differ; if you know them, check each."]
        return []

    def _tried(self) -> list[Tried]:
        setting, kinds = Setting(self.data, self.model, self.again, self.plan), self.kinds
        settings, tried = [setting], list[Tried]()
        causes = [kind for kind in kinds if kind not in ("outliers", "heaps")]
        if self.outlying.without:
            rest = without(self.data, self._among(*self.subject.ends(self.outlying)))
            names = self.subject.names(self.outlying)
            few = len(names) < 3 and not any(name.startswith("one ") for name in names)
            words = listed(names) if few else f"the outlier{'s' if names[1:] else ''}"
            aside = replace(setting, data=rest, changes=(f"without {words}",))
            settings = [setting, aside] if causes else [aside]
        heaps = None if isinstance(self.data, Intervals) else self.heaps
        for one in settings:
            with attempting():
                own, wanted = one.with_heaps(heaps) if heaps else one, not any(map(passes, tried))
                tried += tried_in(own, "bump" in causes[:1], wanted)
        return tried
