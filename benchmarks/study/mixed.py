"""The cells of the study that check mixed models and GAMs.

Python has no fitter for most of these, so the library's own Laplace fit stands in, which the tests
hold to lme4's. Where R has DHARMa, the power study takes lme4's fits, and DHARMa's tests of them.
"""

import warnings
import zlib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import statsmodels.api as sm
from scipy import special, stats

import lpsmooth as lp
from benchmarks.peers import r_has, run_r
from benchmarks.table import markdown
from lpsmooth._adapters.mixed import mixed_rows
from lpsmooth._api.check import checked
from lpsmooth._api.options import check_plan
from lpsmooth._latent.laplace import refitted
from lpsmooth._problems.by_row.added_effects import spline
from lpsmooth._problems.mixed.problem import WithEffects

from .report import FAMILY_LEVEL, Results, of_kind

Rng = np.random.Generator
REPLICATES = 199


@dataclass
class Layout:
    """A covariate, the factors as `lp.Mixed` takes them, and the true predictor less its mean."""

    a: Any
    Z: dict[str, Any]
    covariance: dict[str, Any]
    eta: Any
    smooth: bool = False


def _grouped(sizes: Any, sd: float = 0.7, effects: Any = None) -> Callable[[Rng], Layout]:
    def layout(rng: Rng) -> Layout:
        own = sizes(rng) if callable(sizes) else np.full(*sizes)
        g, u = np.repeat(np.arange(len(own)), own), (effects or Rng.standard_normal)(rng, len(own))
        a = rng.standard_normal(len(g))
        return Layout(a, {"g": g}, {"g": 0.5}, 0.4 * a + sd * u[g])

    return layout


def _slopes(rng: Rng) -> Layout:
    g, a = np.repeat(np.arange(40), 10), rng.standard_normal(400)
    covariance = np.array([[0.4, 0.1], [0.1, 0.15]])
    u, columns = rng.multivariate_normal([0, 0], covariance, 40), sm.add_constant(a)
    return Layout(a, {"g": (g, columns)}, {"g": covariance}, 0.4 * a + np.sum(u[g] * columns, 1))


def _crossed(rng: Rng) -> Layout:
    g, h, a = rng.integers(40, size=400), rng.integers(15, size=400), rng.standard_normal(400)
    eta = 0.4 * a + rng.normal(0, 0.6, 40)[g] + rng.normal(0, 0.4, 15)[h]
    return Layout(a, {"g": g, "h": h}, {"g": 0.36, "h": 0.16}, eta)


def _curve(waves: float) -> Callable[[Rng], Layout]:
    def layout(rng: Rng) -> Layout:
        a = rng.random(300)
        return Layout(
            a, {"g": np.arange(300) % 2}, {"g": 1}, 0.8 * np.sin(2 * np.pi * waves * a), True
        )

    return layout


LAYOUTS: dict[str, Callable[[Rng], Layout]] = {
    "300 groups of 2": _grouped((300, 2)),
    "30 groups of 10": _grouped((30, 10)),
    "8 groups of 100": _grouped((8, 100)),
    "80 uneven groups, a third of one row": _grouped(lambda rng: rng.geometric(1 / 3, 80)),
    "30 groups of 10, with no variance": _grouped((30, 10), 0.0),
    "40 groups of 10, with slopes": _slopes,
    "40 groups crossed with 15": _crossed,
    "a GAM of a sine, n = 300": _curve(1),
}


def _nbinom(rng: Rng, mean: Any, size: float) -> Any:
    return rng.negative_binomial(size, size / (size + mean))


# From a predictor to the response, and the arguments of `lp.Mixed` after the covariance.
Response = Callable[[Rng, Any], tuple[Any, dict[str, Any]]]
_NORMAL, _POISSON = {"family": "norm", "dispersion": 1.0}, {"family": "poisson"}
RESPONSES: dict[str, Response] = {
    "normal": lambda rng, eta: (rng.normal(eta), _NORMAL),
    "rounded normal": lambda rng, eta: (rng.normal(eta).round(), _NORMAL),
    "Poisson": lambda rng, eta: (rng.poisson(np.exp(1 + eta)), _POISSON),
    "negative binomial": lambda rng, eta: (
        _nbinom(rng, np.exp(1 + eta), 2), {"family": "nbinom", "dispersion": 0.5},
    ),
    "binomial": lambda rng, eta: (
        rng.binomial(trials := rng.integers(2, 20, len(eta)), special.expit(eta - 0.5)),
        {"family": "binom", "trials": trials},
    ),
    "0/1": lambda rng, eta: (rng.binomial(1, special.expit(1.5 * eta - 0.5)), {"family": "binom"}),
}  # fmt: skip


def _poisson(draw: Callable[[Rng, Any], Any]) -> Response:
    return lambda rng, eta: (draw(rng, np.exp(1 + eta)), _POISSON)


def _skewed(rng: Rng, size: int) -> Any:
    return rng.exponential(size=size) - 1


_OVER = _poisson(lambda rng, mu: _nbinom(rng, mu, 10))
# Against a Poisson: the groups, the response, the true cause, and the least power that will do.
ALTERNATIVES: dict[str, tuple[Any, Response, str, float]] = {
    "30 x 10, the model": (_grouped((30, 10)), RESPONSES["Poisson"], "", 0),
    "30 x 10, negative binomial, size 10": (_grouped((30, 10)), _OVER, "rows", 0.91),
    "30 x 10, 5% extra zeros": (
        _grouped((30, 10)),
        _poisson(lambda rng, mu: rng.poisson(mu) * (rng.random(len(mu)) > 0.05)),
        "rows",
        0.72,
    ),
    "30 x 10, binomial, p about 0.25": (
        _grouped((30, 10)),
        _poisson(lambda rng, mu: rng.binomial(n := np.ceil(4 * mu).astype(int), mu / n)),
        "rows",
        0.74,
    ),
    "30 x 10, exponential effects": (
        _grouped((30, 10), effects=_skewed), RESPONSES["Poisson"], "effects", 0.39,
    ),
    "100 x 3, the model": (_grouped((100, 3)), RESPONSES["Poisson"], "", 0),
    "100 x 3, negative binomial, size 10": (_grouped((100, 3)), _OVER, "rows", 0.78),
    "100 x 3, exponential effects": (
        _grouped((100, 3), effects=_skewed), RESPONSES["Poisson"], "effects", 0.79,
    ),
}  # fmt: skip


def fitted(layout: Layout, y: Any, options: dict[str, Any], basis: int = 10) -> Any:
    x = sm.add_constant(layout.a)
    start = [np.log(y.mean() + 0.1) if options["family"] in ("poisson", "nbinom") else 0.0, 0.0]
    rows = mixed_rows(y, lp.Mixed(x, start, layout.Z, layout.covariance, **options))
    if layout.smooth:
        effects = tuple(spline("a", layout.a, basis)[0])
        rows = replace(rows, latent=replace(rows.latent, effects=effects))
    return refitted(rows)


def _check(rows: Any, rng: Rng) -> lp.Check:
    return checked(WithEffects(rows, confirmed=True), check_plan(REPLICATES, 0.05, rng, 1, False))


def _samples(name: str, count: int) -> Any:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield from (np.random.default_rng([zlib.crc32(name.encode()), k]) for k in range(count))


def mixed_size(layout: str, response: str, count: int) -> dict[str, list[int]]:
    """For the verdict and for each factor: how many reject, and of how many."""
    found: dict[str, list[bool]] = {"check": [], "effects": []}
    for rng in _samples(layout + response, count):
        own = LAYOUTS[layout](rng)
        result = _check(fitted(own, *RESPONSES[response](rng, own.eta)), rng)
        found["check"].append(result.pvalue <= 0.05)
        tested = (one for one in result.random_effects.values() if one._factor.predicted)
        found["effects"] += [one.pvalue <= 0.05 for one in tested]
    return {name: [sum(own), len(own)] for name, own in found.items()}


def mixed_power(name: str, count: int) -> dict[str, float]:
    (layout, response, cause, _), found = ALTERNATIVES[name], Counter[str]()
    cases = [(rng, one := layout(rng), *response(rng, one.eta)) for rng in _samples(name, count)]
    peers = None
    if r_has("DHARMa"):
        table = [np.column_stack([np.full(len(y), k), y, one.a, one.Z["g"]])
                 for k, (_, one, y, _) in enumerate(cases)]  # fmt: skip
        peers = np.reshape(run_r("study/dharma.R", data={"samples": np.vstack(table)}), (count, -1))
        found.update(dict(zip(_PEERS, np.sum(peers[:, 3:] <= 0.05, axis=0).tolist(), strict=True)))
    for k, (_, (rng, one, y, options)) in enumerate(zip(_samples(name, count), cases, strict=True)):
        if peers is None:
            result = _check(fitted(one, y, options), rng)
        else:
            model = lp.Mixed(sm.add_constant(one.a), peers[k, :2], one.Z, peers[k, 2], **options)
            result = lp.check(y, model, n_resamples=REPLICATES, rng=rng, workers=1)
        found.update(check=result.pvalue <= 0.05, effects=result.random_effects["g"].pvalue <= 0.05)
        blamed = result._checked.blamed
        found.update(first=blamed[:1] == (cause,), alone=blamed == (cause,))
    return {name: total / count for name, total in found.items()}


_PEERS = "DHARMa", "DHARMa, conditional"


def _along(layout: Any, response: str, covariate: Any, size: float, basis: int = 10) -> Any:
    """`covariate` gives what is followed, and what `size` times that adds to the predictor."""

    def pvalue(rng: Rng) -> float:
        x, effect = covariate(rng, own := layout(rng))
        y, options = RESPONSES[response](rng, own.eta + size * effect)
        return _check(fitted(own, y, options, basis), rng).along(x).pvalue

    return pvalue


def _of_rows(rng: Rng, layout: Layout) -> tuple[Any, Any]:
    return layout.a, layout.a**2 - 1


def _sloped(rng: Rng, layout: Layout) -> tuple[Any, Any]:
    return layout.a, layout.a * rng.standard_normal(len(layout.a))[layout.Z["g"]]


def _of_groups(rng: Rng, layout: Layout) -> tuple[Any, Any]:
    x = rng.standard_normal(len(layout.a))[layout.Z["g"]]
    return x, x


def _factor(count: int) -> Any:
    def covariate(rng: Rng, layout: Layout) -> tuple[Any, Any]:
        codes = rng.integers(count, size=len(layout.a))
        return codes.astype(str), rng.standard_normal(count)[codes]

    return covariate


def _regression(family: Any, count: int, size: float, draw: Any) -> Any:
    """Its second covariate is the same within each level."""

    def pvalue(rng: Rng) -> float:
        codes = rng.integers(count, size=400)
        x = np.column_stack([np.ones(400), rng.standard_normal(400), rng.random(count)[codes]])
        y = draw(rng, x @ [0, 0.5, 0.5] + size * rng.standard_normal(count)[codes])
        result = lp.check(sm.GLM(y, x, family).fit(), n_resamples=REPLICATES, rng=rng, workers=1)
        return result.along(codes.astype(str)).pvalue

    return pvalue


_TEN, _PAIRS, _FAMILIES = _grouped((30, 10)), _grouped((150, 2)), sm.families
_COUNTS = _FAMILIES.Poisson(), 150
_BINARY = _FAMILIES.Binomial(), 100
# Each gives a p-value; with whether anything does change along the covariate.
TRENDS: dict[str, tuple[Callable[[Rng], float], bool]] = {
    "Poisson, 30 x 10: a covariate of rows": (_along(_TEN, "Poisson", _of_rows, 0), False),
    "the same, with its square omitted": (_along(_TEN, "Poisson", _of_rows, 0.1), True),
    "the same, with its random slope omitted": (_along(_TEN, "Poisson", _sloped, 0.25), True),
    "0/1, 150 x 2: a covariate of rows": (_along(_PAIRS, "0/1", _of_rows, 0), False),
    "normal, 30 x 10: a covariate of groups": (_along(_TEN, "normal", _of_groups, 0), False),
    "the same, omitted": (_along(_TEN, "normal", _of_groups, 0.7), True),
    "Poisson, 30 x 10: a crossed factor": (_along(_TEN, "Poisson", _factor(60), 0), False),
    "the same, with its effects omitted": (_along(_TEN, "Poisson", _factor(60), 0.3), True),
    "normal GAM, 10 basis functions": (_along(_curve(1), "normal", _of_rows, 0), False),
    "Poisson GAM, 10 basis functions": (_along(_curve(1), "Poisson", _of_rows, 0), False),
    "the same, for seven waves": (_along(_curve(7), "Poisson", _of_rows, 0), True),
    "Poisson regression, a factor of 150 levels": (
        _regression(*_COUNTS, 0, lambda rng, eta: rng.poisson(np.exp(eta))), False,
    ),
    "the same, with effects of SD 0.4": (
        _regression(*_COUNTS, 0.4, lambda rng, eta: rng.poisson(np.exp(eta))), True,
    ),
    "the same, overdispersed but with none": (
        _regression(*_COUNTS, 0, lambda rng, eta: _nbinom(rng, np.exp(eta), 1)), False,
    ),
    "logistic regression, a factor of 100 levels": (
        _regression(*_BINARY, 0, lambda rng, eta: rng.binomial(1, special.expit(eta - 2))), False,
    ),
}  # fmt: skip


def mixed_trend(name: str, count: int) -> list[int]:
    return [sum(TRENDS[name][0](rng) <= 0.05 for rng in _samples(name, count)), count]


def _percent(cell: list[int]) -> str:
    return f"{100 * cell[0] / cell[1]:.1f}"


def tables(results: Results) -> str:
    sizes, powers = of_kind(results, "mixed_size"), of_kind(results, "mixed_power")
    layouts, responses = (list(dict.fromkeys(key[k] for key in sizes)) for k in (0, 1))
    rows = [[one, *(_percent(sizes[one, x]["check"]) for x in responses)] for one in layouts]
    for name, words in (
        ("check", "**all**"),
        ("effects", "**all, the test of a factor's effects**"),
    ):
        totals = (np.sum([sizes[one, x][name] for one in layouts], axis=0) for x in responses)
        rows.append([words, *map(_percent, totals)])
    tests = [one for one in ("check", "effects", *_PEERS) if one in next(iter(powers.values()))]
    power = [
        [name, *(f"{cell[one]:.2f}" for one in tests),
         " / ".join(f"{cell[k] / max(cell['check'], 1e-9):.2f}" for k in ("first", "alone"))
         * bool(ALTERNATIVES[name][2])]
        for (name,), cell in powers.items()
    ]  # fmt: skip
    trends = [[k, f"{v[0] / v[1]:.2f}"] for (k,), v in of_kind(results, "mixed_trend").items()]
    parts = [
        markdown(["true model", *responses], rows),
        markdown(["groups x rows, and the truth", *tests, "blamed first / alone"], power),
        markdown(["model and covariate", "`along` rejects"], trends),
    ]
    return "\n\n".join(parts) + "\n"


def problems(results: Results, full: bool) -> list[str]:
    sizes, trends = of_kind(results, "mixed_size"), of_kind(results, "mixed_trend")
    rates = {f"{key} {name}": own for key, cell in sizes.items() for name, own in cell.items()}
    rates |= {f"along, {k}": cell for (k,), cell in trends.items() if not TRENDS[k][1]}
    found = [
        f"{name}: {count} of {total} true models are rejected"
        for name, (count, total) in rates.items()
        if stats.binom.sf(count - 1, total, 0.05) < FAMILY_LEVEL / len(rates)
    ]
    if not full:
        return found
    found += [
        f"along misses {k}" for (k,), v in trends.items() if TRENDS[k][1] and v[0] < 0.7 * v[1]
    ]
    for (name,), cell in of_kind(results, "mixed_power").items():
        least = ALTERNATIVES[name][3]
        if least and cell["check"] < max(least, *(cell.get(one, 0.0) for one in _PEERS)):
            found.append(f"{name}: check has power {cell['check']:.2f}")
    return found
