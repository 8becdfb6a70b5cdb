"""The study's cells for censoring and entry that vary by row, with their tables and verdict."""

import warnings
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, stats

import lpsmooth as lp
from benchmarks.table import markdown

from .cases import Draw, mixed, of
from .report import FAMILY_LEVEL, Results, cell_rates, of_kind
from .simulate import LEVELS, POWER_REPLICATES, SIZE_REPLICATES

Record = Callable[[np.random.Generator, Draw, int], lp.Intervals]

WEIBULL, LOGNORMAL = of(stats.weibull_min(1.5)), of(stats.lognorm(1))


def uniform_limit(draw: Draw, share: float) -> float:
    """The end of a uniform follow-up that censors this share."""
    x = draw(np.random.default_rng(0), 100_000)
    return optimize.brentq(lambda end: np.minimum(x / end, 1).mean() - share, 1e-3, 1e3)


def right_censored(end: float) -> Record:
    def record(rng: np.random.Generator, draw: Draw, n: int) -> lp.Intervals:
        x, limit = draw(rng, n), rng.uniform(0, end, n)
        return lp.Intervals.from_events(np.minimum(x, limit), x <= limit)

    return record


def between_looks(x: Any, looks: Any) -> lp.Intervals:
    """`looks` has a rising row of times for each value."""
    padded = np.pad(looks, ((0, 0), (1, 1)), constant_values=((0, 0), (0, np.inf)))
    passed, rows = np.sum(looks < x[:, None], axis=1), np.arange(len(x))
    return lp.Intervals(padded[rows, passed], padded[rows, passed + 1])


def own_visits(rng: np.random.Generator, draw: Draw, n: int) -> lp.Intervals:
    return between_looks(draw(rng, n), np.cumsum(rng.uniform(0.1, 0.6, (n, 5)), axis=1))


def common_visits(rng: np.random.Generator, draw: Draw, n: int) -> lp.Intervals:
    """Each of eight visits is missed by a fifth of the rows."""
    looks = np.where(rng.random((n, 8)) < 0.2, np.inf, np.arange(1, 9) / 4)
    return between_looks(draw(rng, n), np.sort(looks, axis=1))


def one_visit(rng: np.random.Generator, draw: Draw, n: int) -> lp.Intervals:
    return between_looks(draw(rng, n), rng.uniform(0, 2, (n, 1)))


def detection_limits(*limits: float) -> Record:
    def record(rng: np.random.Generator, draw: Draw, n: int) -> lp.Intervals:
        x, limit = draw(rng, n), rng.choice(limits, n)
        return lp.Intervals(np.where(x < limit, -np.inf, x), np.maximum(x, limit))

    return record


def half_followed(rng: np.random.Generator, draw: Draw, n: int) -> lp.Intervals:
    x, limit = draw(rng, n), np.where(rng.random(n) < 0.5, np.inf, rng.random(n))
    return lp.Intervals.from_events(np.minimum(x, limit), x <= limit)


def late_entry(rng: np.random.Generator, draw: Draw, n: int) -> lp.Intervals:
    x, entry = draw(rng, 4 * n), rng.uniform(0, 1, 4 * n)
    x, entry = x[x > entry][:n], entry[x > entry][:n]
    limit = entry + rng.uniform(0, 2, n)
    return lp.Intervals.from_events(np.minimum(x, limit), x <= limit, entry=entry)


NULLS: dict[str, tuple[Any, Draw, Record]] = {
    **{
        f"Weibull, {share:.0%} right-censored": (
            "weibull_min",
            WEIBULL,
            right_censored(uniform_limit(WEIBULL, share)),
        )
        for share in (0.5, 0.2, 0.8)
    },
    "Weibull, half followed to the end": ("weibull_min", WEIBULL, half_followed),
    "Weibull, five visits at each row's own times": ("weibull_min", WEIBULL, own_visits),
    "Weibull, eight common visits, some missed": ("weibull_min", WEIBULL, common_visits),
    "Weibull, one visit": ("weibull_min", WEIBULL, one_visit),
    "lognormal, three detection limits": ("lognorm", LOGNORMAL, detection_limits(0.3, 0.7, 1.5)),
    "lognormal, two detection limits or none": (
        "lognorm",
        LOGNORMAL,
        detection_limits(0, 0.7, 1.5),
    ),
    "Weibull, late entry and right censoring": ("weibull_min", WEIBULL, late_entry),
}
# Against a fitted Weibull, with n = 200 and 45% censored.
ALTERNATIVES: dict[str, Draw] = {
    "lognormal(0, 0.8)": of(stats.lognorm(0.8)),
    "log-logistic(2)": of(stats.fisk(2)),
    "gamma(4)": of(stats.gamma(4)),
    "Weibull(2) with 10% exponential of mean 0.2": mixed(
        0.1, of(stats.expon(0, 0.2)), of(stats.weibull_min(2))
    ),
}
PEERS = "Kaplan-Meier KS", "Kaplan-Meier Cramer-von Mises"


def _streams(name: str, n: int) -> list[np.random.Generator]:
    return [np.random.default_rng([zlib.crc32(name.encode()), n, i]) for i in (0, 1)]


def _check(data: lp.Intervals, model: Any, replicates: int, rng: Any) -> lp.Check:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lp.LPSmoothWarning)
        return lp.check(data, model, n_resamples=replicates, rng=rng, workers=1)


def lifetime_size(name: str, n: int, samples: int) -> dict[str, Any]:
    (model, draw, record), (rng, seeds), found = NULLS[name], _streams(name, n), []
    for _ in range(samples):
        try:
            result = _check(record(rng, draw, n), model, SIZE_REPLICATES, seeds)
        except ValueError as error:
            if not isinstance(error, lp.FitError) and "event" not in str(error):
                raise
            continue
        outside = np.any((result.density < result.lower) | (result.density > result.upper))
        found.append((result.pvalue, outside))
    pvalues, exits = np.array(found).T
    return {
        "tested": len(pvalues),
        "rejected": [int(np.sum(pvalues <= level + 1e-12)) for level in LEVELS],
        "left_band": int(exits.sum()),
    }


def _fit_weibull(logs: Any, events: Any) -> tuple[Any, Any]:
    """Each row's shape, by Newton's method on the profile likelihood, and cumulative hazards."""
    logs, shape = logs - logs.max(axis=1, keepdims=True), np.ones((len(logs), 1))
    count = events.sum(axis=1, keepdims=True)
    for _ in range(12):
        weights = np.exp(shape * logs) / np.exp(shape * logs).sum(axis=1, keepdims=True)
        mean = (weights * logs).sum(axis=1, keepdims=True)
        slope = 1 / shape + (events * logs).sum(axis=1, keepdims=True) / count - mean
        shape = shape + slope / (shape**-2 + (weights * (logs - mean) ** 2).sum(axis=1)[:, None])
    return shape, count * weights


def _kaplan_meier_statistics(times: Any, events: Any) -> Any:
    order = np.argsort(times, axis=1)
    times, events = (np.take_along_axis(one, order, axis=1) for one in (times, events))
    model = np.exp(-_fit_weibull(np.log(times), events)[1])
    after = np.cumprod(1 - events / np.arange(times.shape[1], 0, -1), axis=1)
    before, last = (
        np.pad(one, ((0, 0), (1, 0)), constant_values=1)[:, :-1] for one in (after, model)
    )
    largest = np.maximum(np.abs(after - model), np.abs(before - model)).max(axis=1)
    return np.array([largest, ((last - before) ** 3 - (model - before) ** 3).sum(axis=1) / 3])


def _kaplan_meier_pvalues(data: lp.Intervals, end: float, rng: np.random.Generator) -> Any:
    """By a parametric bootstrap that is told the true law of censoring."""
    times, events = data.low[None], np.isfinite(data.high)[None]
    shape, hazards = _fit_weibull(np.log(times), events)
    size = POWER_REPLICATES, times.size
    x = times[0, 0] * (rng.exponential(size=size) / hazards[0, 0]) ** (1 / shape)
    limit = rng.uniform(0, end, size)
    nulls = _kaplan_meier_statistics(np.minimum(x, limit), x <= limit)
    return (1 + np.sum(nulls >= _kaplan_meier_statistics(times, events), axis=1)) / (size[0] + 1)


def lifetime_power(name: str, samples: int) -> dict[str, float]:
    draw, (rng, seeds), found = ALTERNATIVES[name], _streams(name, 200), []
    end = uniform_limit(draw, 0.45)
    for _ in range(samples):
        data = right_censored(end)(rng, draw, 200)
        own = _check(data, "weibull_min", POWER_REPLICATES, seeds).pvalue
        found.append([*_kaplan_meier_pvalues(data, end, seeds), own])
    power = np.mean(np.array(found) <= 0.05 + 1e-12, axis=0).tolist()
    return dict(zip([*PEERS, "check"], power, strict=True))


def _mean_power(results: Results) -> dict[str, float]:
    cells = list(of_kind(results, "lifetime_power").values())
    return {test: float(np.mean([cell[test] for cell in cells])) for test in cells[0]}


def tables(results: Results) -> str:
    sizes: dict[str, list[str]] = {}
    cells = of_kind(results, "lifetime_size")
    for (name, _), cell in sorted(cells.items(), key=lambda item: item[0][1]):
        rates = " / ".join(f"{100 * count / cell['tested']:.1f}" for count in cell["rejected"])
        band = f"{100 * cell['left_band'] / cell['tested']:.1f}"
        sizes.setdefault(name, [name]).append(f"{rates} ({band})")
    refused = sum(k[-1] - v["tested"] for k, v in results.items() if k[0] == "lifetime_size")
    powers = {name: cell for (name,), cell in of_kind(results, "lifetime_power").items()}
    powers["**mean**"] = _mean_power(results)
    rows = [[name, *(f"{p:.2f}" for p in cell.values())] for name, cell in powers.items()]
    parts = [
        markdown(["model and record", "n = 50", "n = 500"], list(sizes.values())),
        f"Samples with too few events, or no estimate: {refused}.",
        markdown(["truth, n = 200", *PEERS, "check"], rows),
    ]
    return "\n\n".join(parts) + "\n"


def problems(results: Results, full: bool) -> list[str]:
    rates = [
        (f"{name}, n = {n}: {what}", count, cell["tested"], level)
        for (name, n), cell in of_kind(results, "lifetime_size").items()
        for what, count, level in cell_rates(cell)
    ]
    found = [
        f"{name} is {count / total:.3f}"
        for name, count, total, level in rates
        if stats.binom.sf(count - 1, total, level) < FAMILY_LEVEL / len(rates)
    ]
    if full and (mean := _mean_power(results))["check"] <= max(mean[peer] for peer in PEERS):
        found.append("on censored rows, check does not beat both Kaplan-Meier tests")
    return found
