"""Families beyond the usual ones, for data that none of those fits."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import optimize, special, stats

from .._base.types import Floats, just_below
from .._mle.fitted import Fitted
from .._numerics.rounding import roundest
from .candidates import Candidate

MISSED = 5.0  # values expected beyond the outermost, from which there may be a threshold
_LOG_SKEWS = 0.25, 1.8  # beyond these a generalised gamma is near a limit, and slow to fit
_MIXED = "norm", "lognorm", "gamma", "weibull_min", "expon", "poisson"  # which refit quickly


def wider(fitted: Fitted, own: Candidate | None, grouped: bool) -> Iterator[list[Candidate]]:
    """Lists to try in turn, given the fit of the family `own`. If `grouped`, mixtures are first."""
    law, sketch = fitted.law, fitted.sample.sketch()
    if law.family.discrete:
        single, usual = _for_counts(fitted, own), "poisson"
    else:
        sketch = sketch[~np.isin(sketch, law.family.atoms)]
        single, usual = _for_measurements(sketch), "lognorm" if law.support[0] >= 0 else "norm"
    names = [own.family if own and own.family in _MIXED else usual, usual]
    mixtures = [Candidate(name, second=name) for name in dict.fromkeys(names)]
    if grouped and own and own.family != "norm" and not law.family.discrete:
        mixtures.append(Candidate(names[0], second="norm"))
    single += _with_thresholds(fitted, own) if own else []
    yield from (mixtures, single) if grouped else (single, mixtures)


def _for_counts(fitted: Fitted, own: Candidate | None) -> list[Candidate]:
    sketch = fitted.sample.sketch()
    if own and own.family == "binom":
        return [Candidate("betabinom", {"n": fitted.params["n"]})]
    if not (sketch[0] >= 0 and sketch.var() < (mean := sketch.mean())):
        return []
    trials = max(np.rint(mean**2 / (mean - sketch.var())), sketch[-1])
    return [Candidate("binom", {"n": float(trials)}, searched=1)]


def _standard(x: Floats) -> Floats:
    return (x - x.mean()) / x.std()


def _for_measurements(x: Floats) -> list[Candidate]:
    found = list(map(Candidate, ("genextreme", "skewnorm", "t", "johnsonsu")))
    if len(np.unique(x)) < 4:
        return found
    if np.mean(_standard(x) ** 4) < 3:
        found.append(Candidate("gennorm"))
    if x[0] <= 0:
        return found
    logs = np.log(x)
    if _LOG_SKEWS[0] < abs(lean := np.mean(_standard(logs) ** 3)) < _LOG_SKEWS[1]:
        a = optimize.brentq(lambda a: stats.loggamma.stats(a, moments="s") + abs(lean), 0.05, 50)
        c = -np.sign(lean) * np.sqrt(special.polygamma(1, a)) / logs.std()
        start = {"a": a, "c": c, "scale": np.exp(logs.mean() - special.digamma(a) / c)}
        found.append(Candidate("gengamma", start=start))
    return [*found, Candidate("burr12")]


def _with_thresholds(fitted: Fitted, own: Candidate) -> list[Candidate]:
    """The same family, cut off or started where the data stop."""
    law, x, found = fitted.law, fitted.sample.sketch(), []
    if fitted.sample.entries is not None or not (
        len(fitted.sample.low) == 0 or law.family.discrete
    ):
        return []
    below, above = law.tails_anywhere(np.array([just_below(x[0]), x[-1]]))
    room = 0.0 if law.family.discrete else np.ptp(x) / (4 * fitted.n)
    if fitted.n * below[0] > MISSED:
        edge = roundest(x[0] - room, x[0] - room / 8)[1] if room else x[0]
        edge = roundest(x[0] - 8 * room, x[0] - room / 8)[1] if room and edge < 0 < x[0] else edge
        found.append(replace(own, lowest=float(edge), searched=1))
        if law.support[0] == 0 and room:
            found.append(replace(own, fixed={"loc": float(edge)}, searched=1))
    if fitted.n * above[1] > MISSED:
        edge = roundest(x[-1] + room / 8, x[-1] + room)[1] if room else x[-1]
        found.append(replace(own, highest=float(edge), searched=1))
    return found
