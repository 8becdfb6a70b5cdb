"""Other families, and other ways to take the data, each tried on these data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.phrases import phrase
from ..._core.plan import Plan
from ..._data.entries import ends_of
from ..._data.forms import Binned, Counts, Data
from ..._data.intervals import Intervals
from ..._diagnosis.candidates import Candidate, shortlist
from ..._diagnosis.heaps import Heaps
from ..._diagnosis.remedies import Trial, Tried, attempting, best_of, brief, passes, verdict_on
from ..._diagnosis.wider import wider
from ..._families.lookup import family_names
from ..._families.model import Model
from ..._mle.fitted import Fitted
from ..._mle.search import hurried
from ..._report.families import english
from ..._report.text import listed

Again = Callable[[Any, Model], Any]  # from data and a model to a `Problem` with its `fitted`


@dataclass(frozen=True)
class Setting:
    """The data as they are taken, with the words for how that differs from how they came."""

    data: Data | Intervals
    model: Model
    again: Again
    plan: Plan
    changes: tuple[str, ...] = ()
    atoms: tuple[float, ...] = ()

    def with_heaps(self, heaps: Heaps) -> "Setting":
        if heaps.is_rounding:
            each = heaps.period and len(heaps.cuts) > len(heaps.values)
            how = f"in steps of {heaps.period:.6g}" if each else "between the heaps"
            words = f"with the values grouped {how} ({phrase('binned')})"
            return replace(self, data=_grouped(self.data, heaps), changes=(*self.changes, words))
        model, places = self.model, [f"{x:.12g}" for x in heaps.values]
        for at in heaps.values:
            model = Model.with_atom(model, at)
        words = f"with a point mass at {listed(places)}, as in {phrase('atom_at', at=places[0])}"
        changes, atoms = (*self.changes, words), tuple(heaps.values.tolist())
        return replace(self, model=model, changes=changes, atoms=atoms)

    def trial(self, words: str, model: Model, base: Fitted | None, source: Any = None) -> Trial:
        problem = self.again(self.data, model)
        fitted, plan = problem.fitted, brief(self.plan, model._family.has_many_peaks)
        if base and fitted.estimate.runaway:
            raise ValueError("a simpler family does as well")
        gain, more = None, 0
        if base:
            gain = fitted.log_likelihood - base.log_likelihood
            more = fitted.estimate.n_free - base.estimate.n_free + source.searched
        words = f"{listed(self.changes)}, {words}" if self.changes else words
        return Trial(words, gain, more, fitted.n, lambda: verdict_on(problem, plan), model, source)


def _grouped(data: Any, heaps: Heaps) -> Binned:
    (low, high), cuts = ends_of(data), heaps.cuts
    edges = np.concatenate([[-np.inf], cuts, [np.inf]])
    weights = data.counts if isinstance(data, Counts) else None
    centres = np.where(np.isfinite(high), high, low) - np.nan_to_num((high - low) / 2, posinf=0)
    places = np.searchsorted(cuts, centres)
    return Binned(edges, np.bincount(places, weights, len(cuts) + 1))


def tried_in(setting: Setting, grouped: bool, widen: bool) -> list[Tried]:
    """The model itself if the setting is new; then wider and wider families, until one fits."""
    tried, base = list[Tried](), None
    with attempting():
        base = setting.again(setting.data, setting.model).fitted
        if setting.changes:
            tried += best_of([setting.trial("the model", setting.model, None)], [])
    for stage in _stages(setting, base, grouped) if base and widen else ():
        if any(map(passes, tried)):
            break
        trials = []
        for one in stage:
            with attempting(), hurried():
                kept = tuple(at for at in one.atoms if at not in setting.atoms)
                words = english(replace(one, atoms=kept))
                trials.append(setting.trial(words, one.model, base, one))
        tried += best_of(trials, tried)
    return tried


def _stages(setting: Setting, base: Fitted, grouped: bool) -> Iterator[list[Candidate]]:
    family, usual = setting.model._family, []
    atoms = tuple(sorted({*family.atoms, *setting.atoms}))
    name = family.name.split()[0]
    own = Candidate(name) if name in family_names().values() and "+" not in family.name else None
    with attempting():
        usual = shortlist(setting.data).candidates
    usual += [] if any(one.family == "expon" for one in usual) else [Candidate("expon")]
    low, high = getattr(family, "window", (-np.inf, np.inf))
    window: Any = {k: x for k, x in (("lowest", low), ("highest", high)) if np.isfinite(x)}

    def alike(candidates: list[Candidate]) -> list[Candidate]:
        """Their likelihoods can be compared with the model's."""
        found = [replace(one, atoms=atoms, rounded=False, **window) for one in candidates]
        return [one for one in found if one.is_discrete == family.discrete]

    nearest = [own, Candidate("genextreme")] if name == "gumbel_r" else [own]
    yield alike([one for one in nearest if one])
    further = map(alike, wider(base, own, grouped))
    yield alike(usual) + (next(further) if grouped else [])
    yield from further
