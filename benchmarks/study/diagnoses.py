"""Whether `check` names a planted cause, gives advice that helps, and bounds the distance."""

import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats

import lpsmooth as lp

from ..table import markdown
from . import by_hand
from .planted import CASES, Planted

FRESH = 20_000
FIRST, WORST, ALONE, HELPS, COVERS = 0.9, 0.7, 0.8, 0.95, 0.9  # the least shares that will do
_LIMIT = 3.0  # lifetimes are censored evenly up to this, but for a mistyped one


def _drawn(case: Planted, rng: np.random.Generator, n: int, errors: Any = ()) -> dict[str, Any]:
    data = {"a": rng.normal(size=n), "b": rng.normal(size=n)}
    data["y"] = y = case.draw(rng, data).astype(float)
    centres = by_hand.predicted("norm", data).mean() if case.model == "norm" else np.zeros(n)
    y[: len(errors)] = centres[: len(errors)] + errors
    if case.group == "lifetimes":
        limit = np.append(np.full(len(errors), np.inf), rng.uniform(0, _LIMIT, n - len(errors)))
        low, high = y, y
        if step := case.step:
            low, high = step * np.floor(y / step), step * np.floor(y / step + 1)
            limit = step * np.ceil(limit / step)
        seen = high <= limit + 1e-9
        data |= {"low": np.where(seen, low, limit), "high": np.where(seen, high, np.inf)}
    return data


def _arguments(case: Planted, data: dict[str, Any]) -> tuple[tuple[Any, ...], Any]:
    """Those of `check`, and for rows their distributions."""
    y = data["y"]
    if case.group == "predictions":
        return (y, law := by_hand.predicted(case.model, data)), law
    if case.group != "regression":
        return (lp.Intervals(data["low"], data["high"]) if "low" in data else y, case.model), None
    x = pd.DataFrame({"one": 1.0, "a": data["a"], "b": data["b"]})
    if case.model == "norm":
        fit = sm.OLS(y, x).fit()
        return (fit,), stats.norm(fit.predict(), np.sqrt(fit.ssr / len(y)))
    if case.model == "nbinom":
        fit = sm.NegativeBinomial(y, x).fit(disp=0, maxiter=200)
        return (fit,), stats.nbinom(size := 1 / fit.params.iloc[-1], size / (size + fit.predict()))
    if case.model == "poisson":
        fit = sm.GLM(y, x, sm.families.Poisson()).fit()
        return (fit,), stats.poisson(fit.predict())
    trials = 10 if case.model == "binom" else 1
    fit = sm.GLM(np.column_stack([y, trials - y]), x, sm.families.Binomial()).fit()
    return (fit,), stats.binom(trials, fit.predict())


def true_distance(case: Planted, data: dict[str, Any], law: Any, rng: np.random.Generator) -> float:
    """Of the fitted `law`, from 150 more values for each row."""
    n, repeats = len(data["y"]), 150
    y = case.draw(rng, {k: np.tile(data[k], repeats) for k in "ab"})
    y = y.reshape(repeats, n).astype(float)
    y[:, : len(case.errors)] = data["y"][: len(case.errors)]
    high = law.cdf(y)
    u = high - rng.random(y.shape) * (high - law.cdf(np.nextafter(y, -np.inf)))
    if case.group in ("sample", "lifetimes"):
        last = 1.0
        if "low" in data:
            last = law.cdf(np.where(np.isinf(data["high"]), data["low"], data["high"]).max())
        cuts = np.linspace(0, last, 6 if case.step else 11)
        cuts = np.append(cuts[cuts < 0.999], 1.0)
        return np.abs(np.histogram(u, cuts)[0] / u.size - np.diff(cuts)).sum() / 2
    groups = np.array_split(np.argsort(law.mean()), 10 if case.model == "logit" else 3)
    if case.model == "logit":
        return sum(abs(np.sum(y[:, g].mean(axis=0) - law.mean()[g])) for g in groups) / n
    cells = [np.histogram(u[:, g], 5, (0, 1))[0] / u.size - len(g) / n / 5 for g in groups]
    return np.abs(cells).sum() / 2


def fresh_gain(case: Planted, data: dict[str, Any], result: lp.Check, fresh: Any) -> float | None:
    """Of the first remedy, for each row. None if it changes how the data are taken."""
    text = str(result.remedies[0])
    if "point mass" in text or "grouped" in text:
        return None
    ways = {"regression": by_hand.of_regression, "predictions": by_hand.of_predictions}
    carry_out = ways.get(case.group, by_hand.of_one_law)
    gone = [row for one in result.departures for row in one.rows if text.startswith("Without")]
    after = carry_out(text, case.model, {name: np.delete(x, gone) for name, x in data.items()})
    before = carry_out("", case.model, data)
    # A value that a model rules out costs it 50, so that one such cannot decide.
    return float(np.mean(np.fmax(after(fresh), -50) - np.fmax(before(fresh), -50)))


def checks(name: str, samples: int, seed: int = 0) -> Iterator[tuple[Any, Any, lp.Check, Any]]:
    case, rng = CASES[name], np.random.default_rng([zlib.crc32(name.encode()), seed])
    for _ in range(samples):
        arguments, law = _arguments(case, data := _drawn(case, rng, case.n, case.errors))
        result = lp.check(*arguments, n_resamples=199, rng=rng, workers=1, progress=False)
        yield data, law or result.model, result, rng


def diagnosis(name: str, samples: int, advised: int, seed: int = 0) -> dict[str, Any]:
    """Remedies are tried for the first so many samples that are rejected."""
    case, counts = CASES[name], dict.fromkeys(("rejected", "first", "alone", "covered"), 0)
    gains: list[float | None] = []
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        fresh = _drawn(case, np.random.default_rng(seed), FRESH)
        for data, law, result, rng in checks(name, samples, seed):
            low, high = result.distance_interval()
            counts["covered"] += bool(low <= true_distance(case, data, law, rng) <= high)
            if not (named := result.departures):
                continue
            first = named[0].kind == case.cause and case.sign in (0, named[0].sign)
            counts["rejected"] += 1
            counts["first"] += first
            counts["alone"] += first and len(named) == 1
            if counts["rejected"] <= advised:
                gains.append(fresh_gain(case, data, result, fresh) if result.remedies else None)
    compared = [gain for gain in gains if gain is not None]
    return {
        "samples": samples,
        **counts,
        "tried": len(compared),
        "helped": sum(g > 0 for g in compared),
    }


def _totals(cells: list[dict[str, Any]]) -> dict[str, float]:
    def share(part: str, whole: str) -> float:
        total = sum(cell[whole] for cell in cells)
        return sum(cell[part] for cell in cells) / total if total else np.nan

    pairs = (
        ("first", "rejected"),
        ("alone", "rejected"),
        ("helped", "tried"),
        ("covered", "samples"),
    )
    return {part: share(part, whole) for part, whole in pairs}


def _cells(results: dict[Any, Any]) -> dict[str, Any]:
    return {cell[1]: value for cell, value in results.items() if cell[0] == "diagnosis"}


def tables(results: dict[Any, Any]) -> str:
    cells = _cells(results)
    groups = {f"{CASES[name].group}: {name}": [cell] for name, cell in cells.items()}
    for group in dict.fromkeys(CASES[name].group for name in cells):
        groups[f"**{group}**"] = [
            cell for name, cell in cells.items() if CASES[name].group == group
        ]
    rows = [
        [name, *(str(sum(cell[k] for cell in own)) for k in ("rejected", "tried"))]
        + [f"{share:.2f}" if share == share else "" for share in _totals(own).values()]
        for name, own in {**groups, "**all**": list(cells.values())}.items()
    ]
    headings = [
        "planted",
        "rejected",
        "remedies",
        "named first",
        "alone",
        "helps",
        "distance covered",
    ]
    return markdown(headings, rows)


def problems(results: dict[Any, Any], full: bool) -> list[str]:
    cells = _cells(results)
    totals = _totals(list(cells.values()))
    least = {"first": FIRST, "alone": ALONE, "helped": HELPS, "covered": COVERS}
    found = [
        f"diagnosis: {k} in {totals[k]:.2f}" for k, share in least.items() if totals[k] < share
    ]
    worst = [name for name, cell in cells.items() if _totals([cell])["first"] < WORST]
    return (found + [f"diagnosis of {name}: seldom named first" for name in worst]) if full else []
