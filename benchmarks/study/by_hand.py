"""A remedy's sentence, carried out with SciPy alone. Each function gives a log density by row.

The empty sentence gives the model itself.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from .planted import line

Density = Callable[[Any], Any]  # of a dict of columns
NUMBER = r"(-?[\d.]+(?:e[-+]?\d+)?)"

_FAMILIES = {
    "Burr XII": "burr12", "exponential": "expon", "gamma": "gamma", "generalised gamma": "gengamma",
    "generalised extreme value": "genextreme", "generalised normal": "gennorm",
    "Gumbel": "gumbel_r", "Pareto": "pareto",
    "generalised Pareto": "genpareto", "Gompertz": "gompertz", "inverse gamma": "invgamma",
    "inverse Gaussian": "invgauss", "Johnson SU": "johnsonsu", "Laplace": "laplace", "beta": "beta",
    "Johnson SB": "johnsonsb", "log-logistic": "fisk", "logistic": "logistic", "Cauchy": "cauchy",
    "lognormal": "lognorm", "normal": "norm", "skew normal": "skewnorm", "Student's t": "t",
    "uniform": "uniform", "Weibull": "weibull_min", "Poisson": "poisson", "geometric": "geom",
    "negative binomial": "nbinom", "binomial": "binom", "zero-inflated Poisson": "zip",
    "zero-inflated negative binomial": "zinb", '"gumbel_l"': "gumbel_l",
}  # fmt: skip


def _likeliest(logs: Callable[[Any, Any], Any], start: Any, data: Any) -> Density:
    def misfit(p: Any) -> float:
        return -np.nan_to_num(logs(p, data), nan=-50, neginf=-50).mean()

    best = optimize.minimize(misfit, start, method="BFGS", options={"gtol": 1e-4}).x
    return lambda fresh: logs(best, fresh)


def _recorded(dist: Any, args: Any, data: Any) -> Any:
    if "low" not in data:
        return dist.logpdf(data["y"], *args)
    wide = np.log(dist.sf(data["low"], *args) - dist.sf(data["high"], *args))
    return np.where(data["low"] < data["high"], wide, dist.logpdf(data["low"], *args))


def _continuous(name: str, y: Any, loc: float | None) -> tuple[Callable[[Any, Any], Any], Any]:
    """With a start. Parameters that are positive there stay so."""
    dist = getattr(stats, name)
    fixed = {"floc": loc or 0.0} if dist.a == 0 and name != "uniform" else {}
    fixed |= {"fscale": 1.0} if name in ("beta", "johnsonsb") else {}
    guess = np.array(dist.fit(np.quantile(y, np.linspace(0, 1, 101)), **fixed))
    free = [
        i
        for i in range(len(guess))
        if ("floc", "fscale", "")[i - len(guess) + 2 if i >= len(guess) - 2 else 2] not in fixed
    ]

    def logs(p: Any, data: Any) -> Any:
        args = guess.copy()
        args[free] += p * np.maximum(np.abs(guess[free]), 0.1)
        return _recorded(dist, args, data)

    return logs, np.zeros(len(free))


def _count_logs(name: str, text: str, p: Any, mean: Any, y: Any) -> Any:
    """`p` ends with the dispersion and the odds of extra zeros."""
    size = np.exp(p[-2]) * (mean if "NB1" in text else 1.0)
    logs = stats.poisson.logpmf(y, mean)
    if name in ("nbinom", "zinb", "geom"):
        size = 1.0 if name == "geom" else size
        logs = stats.nbinom.logpmf(y, size, size / (size + mean))
    return logs


def _with_zeros(logs: Any, at_zero: Any, odds: Any, y: Any, hurdle: bool) -> Any:
    rest = logs + special.log_expit(-odds) - (np.log(-np.expm1(at_zero)) if hurdle else 0.0)
    zero = special.log_expit(odds)
    return np.where(y == 0, zero if hurdle else np.logaddexp(zero, rest), rest)


def of_one_law(text: str, model: Any, data: Any) -> Density:
    y = data["y"]
    if not isinstance(model, str) and not re.search("distribution|mixture", text):
        return lambda fresh: _recorded(model, (), fresh)
    if pair := re.search(r"mixture of (?:two (.*)s|an? (.*) and an? (.*)) \(lp", text):
        names = [_FAMILIES[pair[1] or pair[k]] for k in (2, 3)]
        return _mixture(names, data)
    named = re.search(r"(?:^|, )[Aa]n? (.*?) distribution", text)
    name = _FAMILIES[named[1]] if named else model
    if name == "binom":
        trials = int(re.search(r"of (\d+) trials", text)[1])  # type: ignore[index]
        return lambda fresh: np.maximum(
            stats.binom.logpmf(fresh["y"], trials, y.mean() / trials), -50
        )
    if name in ("poisson", "nbinom", "geom", "zip", "zinb"):

        def counted(p: Any, data: Any) -> Any:
            logs = _count_logs(name, text, p, np.exp(p[0]), data["y"])
            return _with_zeros(logs, None, p[-1], data["y"], False) if name[0] == "z" else logs

        return _likeliest(counted, [np.log(y.mean()), 1.0, -2.0], data)
    loc = re.search(f"starts at {NUMBER}", text)
    logs, start = _continuous(name, y, loc and float(loc[1]))  # type: ignore[arg-type]
    low, high = (re.search(f"truncated {side} {NUMBER}", text) for side in ("below", "above"))
    if not (low or high):
        return _likeliest(logs, start, data)
    window = {
        "low": np.array(float(low[1]) if low else -np.inf),
        "high": np.array(float(high[1]) if high else np.inf),
    }

    def truncated(p: Any, data: Any) -> Any:
        inside = (data["y"] >= window["low"]) & (data["y"] <= window["high"])
        return np.where(inside, logs(p, data) - logs(p, window), -np.inf)

    return _likeliest(truncated, start, data)


def _mixture(names: list[str], data: Any) -> Density:
    """From the best of several splits: at a quantile, or around the densest stretch."""
    y, found = np.sort(data["y"]), []
    count = len(y) // 20
    densest = int(np.argmin((y[count:] - y[:-count]) * stats.gaussian_kde(y)(y[:-count])))
    for second in (
        slice(len(y) // 6, None),
        slice(len(y) // 2, None),
        slice(densest, densest + count),
    ):
        parts = [
            _continuous(k, own, None)
            for k, own in zip(names, (np.delete(y, second), y[second]), strict=True)
        ]

        def logs(p: Any, data: Any, parts: Any = parts) -> Any:
            first, rest = (
                parts[0][0](p[: len(parts[0][1])], data),
                parts[1][0](p[len(parts[0][1]) : -1], data),
            )
            return np.logaddexp(first + special.log_expit(-p[-1]), rest + special.log_expit(p[-1]))

        start = [*parts[0][1], *parts[1][1], special.logit(len(y[second]) / len(y))]
        found.append(_likeliest(logs, start, data))
    return max(found, key=lambda density: density(data).sum())


def _design(text: str, x: Any) -> Any:
    columns = [np.ones(len(x["a"])), x["a"], x["b"]]
    for form, name in re.findall(r"(square of|cubic in) (a|b) added", text):
        columns += [x[name] ** k for k in ((2, 3) if form == "cubic in" else (2,))]
    return np.column_stack(columns)


def of_regression(text: str, model: str, data: Any) -> Density:
    size = _design(text, data).shape[1]
    follows = re.search(r"linear in (a|b|the fitted mean)", text)
    fitted = np.linalg.lstsq(_design("", data), data["y"], rcond=None)[0]

    def logs(p: Any, x: Any) -> Any:
        y, linear = x["y"], _design(text, x) @ p[:size]
        along = 0.0 if not follows else x.get(follows[1], _design("", x) @ fitted)
        if model == "norm":
            scale = np.exp(p[-3] + p[-4] * along)
            if "Student's t" in text:
                return stats.t.logpdf(y, np.exp(p[-2] + 1), linear, scale)
            shape = (p[-2] * np.sign(stats.skew(data["y"] - _design("", data) @ fitted))) * (
                "skew normal" in text
            )
            return stats.skewnorm.logpdf(
                y, shape, linear - scale * 0.8 * shape / np.hypot(1, shape), scale
            )
        if model in ("binom", "logit"):
            chance = special.ndtr(linear) if "probit" in text else special.expit(linear)
            chance = -np.expm1(-np.exp(linear)) if "log-log" in text else chance
            if "beta-binomial" in text:
                return stats.betabinom.logpmf(
                    y, 10, chance * np.exp(p[-2]), (1 - chance) * np.exp(p[-2])
                )
            return stats.binom.logpmf(y, 10 if model == "binom" else 1, chance)
        name = "nbinom" if "negative binomial" in text else model
        mean = linear + 5 if "identity link" in text else np.exp(linear)
        own, zero = (_count_logs(name, text, p, mean, k) for k in (y, 0))
        if not re.search("hurdle|inflated", text):
            return own
        slopes = p[-3] * x["a"] + p[-4] * x["b"] if "covariates for its zeros" in text else 0
        return _with_zeros(own, zero, p[-1] + slopes, y, "hurdle" in text)

    start = np.append(np.zeros(size), [0.0, 0.0, 1.0, -2.0])
    start[:3] = fitted if model == "norm" else 0.0
    return _likeliest(logs, start, data)


def predicted(model: str, x: Any) -> Any:
    if model == "norm":
        return stats.norm(2 * line(x), np.ones(len(x["a"])))
    if model == "poisson":
        return stats.poisson(np.exp(1.2 + line(x)))
    return stats.binom(1, special.expit(2 * line(x)))


def of_predictions(text: str, model: str, _: Any) -> Density:
    """Nothing is fitted: the sentence has every number."""

    def given(name: str) -> float | None:
        return float(found[1]) if (found := re.search(rf"\b{name} = {NUMBER}", text)) else None

    def changed(name: str, linear: str, value: Any, **columns: Any) -> Any:
        """On the scale of its linear predictor."""
        if by := re.search(f"{name} (raised|lowered|multiplied) by {NUMBER}", text):
            ways = {"raised": np.positive, "lowered": np.negative, "multiplied": np.log}
            return value + ways[by[1]](float(by[2]))
        by = re.search(rf"{re.escape(linear)} replaced by (.*?)(?:,| and | does| fits)", text)
        if not by:
            return value
        terms = re.findall(rf"{NUMBER} ?([a-z][\w()-]*)?", by[1].replace("- ", "-"))
        return sum(float(size) * {"": 1.0, linear: value, **columns}[own] for size, own in terms)

    def logs(x: Any) -> Any:
        if model == "logit":
            odds = changed("odds", "log-odds", 2 * line(x))
            return stats.binom.logpmf(x["y"], 1, special.expit(odds))
        if model == "poisson":
            mean, spread = np.exp(changed("mean", "log(mean)", 1.2 + line(x))), given("dispersion")
            p = [-np.log(spread or 1.0), 0.0]
            return _count_logs("nbinom" if spread else "poisson", text, p, mean, x["y"])
        loc = changed("location", "location", 2 * line(x))
        scale = np.exp(changed("scale", "log(scale)", 0.0, location=2 * line(x)))
        if "skew normal" in text:
            return stats.skewnorm.logpdf(x["y"], given("a"), loc, scale)
        if given("a"):
            return stats.jf_skew_t.logpdf(x["y"], given("a"), given("b"), loc, scale)
        return stats.t.logpdf(x["y"], given("df") or 1e9, loc, scale)

    return logs
