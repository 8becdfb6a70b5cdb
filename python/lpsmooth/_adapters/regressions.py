"""Regression families by their mean and dispersion, for the adapters of fitted models."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from .._base.phrases import phrase
from .._base.types import Floats
from .._base.validation import plural, shown
from .._data.latent import Latent
from .._data.rows import Channel, Rows, check_rows
from .._data.spreads import poisson_total, with_spread_refitted
from .._families.by_row import ZERO_PROB, GeneralisedPoisson, RowLaw

Keywords = dict[str, Floats]

_WHOLE = 1e-7  # relative rounding in a proportion times its trials
CHANCES = 1e-100, 1 - 1e-12  # a probability stays within these, so that it can be moved both ways
_RANK = 1e-11  # of the largest singular value of a design whose columns have unit length
_AGREE = 1e-6  # relative, between two computations of a log-likelihood
_CANCELLING = 1e-7  # of the counts' total, which it may also lose where y log y cancels
_EXACT_FIT = 1e-12  # residuals this small, relative to the data, are rounding
_SAMPLING = "sampling weights give the rows no distribution to check"
_MOST_REPEATED = 10**7  # rows, once frequency weights are written out


def _normal(mean: Floats, dispersion: Floats, weight: Floats) -> Keywords:
    return {"loc": mean, "scale": np.sqrt(dispersion / weight)}


def _gamma(mean: Floats, dispersion: Floats, weight: Floats) -> Keywords:
    return {"a": weight / dispersion, "scale": mean * dispersion / weight}


def _inverse_gaussian(mean: Floats, dispersion: Floats, weight: Floats) -> Keywords:
    return {"mu": mean * dispersion / weight, "scale": weight / dispersion}


def _beta(mean: Floats, dispersion: Floats, weight: Floats) -> Keywords:
    return {"a": mean / dispersion, "b": (1 - mean) / dispersion}


def _binomial(mean: Floats, weight: Floats) -> Keywords:
    return {"n": weight, "p": mean}


def _negative_binomial(mean: Floats, dispersion: Floats, weight: Floats, power: Floats) -> Keywords:
    size = mean ** (2 - power) / dispersion
    return {"n": size * weight, "p": size / (size + mean)}


def _generalised(mean: Floats, dispersion: Floats, weight: Floats, power: Floats) -> Keywords:
    extra = dispersion * mean ** (power - 1)
    return {"rate": mean / (1 + extra), "excess": extra / (1 + extra)}


def _lognormal(mean: Floats, dispersion: Floats, weight: Floats) -> Keywords:
    """Its "mean" is the median."""
    return {"s": np.sqrt(dispersion / weight), "scale": mean}


def _student(df: Floats, **normal: Floats) -> Keywords:
    return {"df": df, **_normal(**normal)}


def _skew_normal(skew: Floats, **normal: Floats) -> Keywords:
    """With that mean and variance."""
    keywords, shift = _normal(**normal), skew / np.hypot(1, skew) * np.sqrt(2 / np.pi)
    scale = keywords["scale"] / np.sqrt(1 - shift**2)
    return {"a": skew, "loc": keywords["loc"] - shift * scale, "scale": scale}


def _beta_binomial(weight: Floats, **beta: Floats) -> Keywords:
    return {"n": weight, **_beta(weight=weight, **beta)}


# A discrete row with weight w is the total of w observations.
FAMILIES: dict[str, tuple[str, Any, Callable[..., Keywords]]] = {
    "norm": ("normal", stats.norm, _normal),
    "gamma": ("gamma", stats.gamma, _gamma),
    "invgauss": ("inverse Gaussian", stats.invgauss, _inverse_gaussian),
    "beta": ("beta", stats.beta, _beta),
    "poisson": ("Poisson", stats.poisson, poisson_total),
    "binom": ("binomial", stats.binom, _binomial),
    "nbinom": ("negative binomial", stats.nbinom, _negative_binomial),
    "genpoisson": ("generalised Poisson", GeneralisedPoisson(name="genpoisson"), _generalised),
    "betabinom": ("beta-binomial", stats.betabinom, _beta_binomial),
    "lognorm": ("lognormal", stats.lognorm, _lognormal),
    "t": ("Student's t", stats.t, _student),
    "skewnorm": ("skew normal", stats.skewnorm, _skew_normal),
}


@dataclass(frozen=True)
class Predictor:
    """An argument of the family in each row. With a design it was fitted, and `slope` is its
    derivative in the linear predictor."""

    value: Any
    design: Floats | None = None
    slope: Any = 1.0
    unit: Any = None  # a large change that leaves it valid, unless that is its own size


def fitted_constant(value: float, size: int) -> Predictor:
    return Predictor(value, np.ones((size, 1)))


@dataclass(frozen=True)
class Regression:
    """A fitted model as its library describes it. `y` is a mean, where there are weights.

    It must reproduce `log_likelihood` or, where the library's own is not that of any distribution
    of the rows, its `deviance`.
    """

    kind: str
    y: Floats
    mean: Predictor
    dispersion: Predictor | None = None
    zero_prob: Predictor | None = None
    others: dict[str, Predictor] = field(default_factory=dict)  # arguments of its own `law`
    law: Callable[[Keywords], RowLaw] | None = None  # in place of its kind's
    prefix: str = ""  # of the family's name
    power: float = 2.0  # of the mean, in the extra variance
    weight: Any = 1.0
    frequency: Any = 1.0
    log_likelihood: float | None = None
    deviance: float | None = None
    clips_tiny_values: bool = False  # whether those take y / mean to be at least a float's epsilon
    converged: bool = True
    latent: Latent | None = None  # what the fit reports of that is reproduced when it is checked
    confirmed: bool = False  # whether something else that it reports has been reproduced
    about: dict[str, Any] = field(default_factory=dict)  # fields of `Rows`


def regression_rows(fit: Regression) -> Rows:
    _check_estimate(fit)
    rows = _as_given(fit)
    _check_weights(rows, fit)
    rows = repeated(rows, fit.frequency + np.zeros(len(rows)))
    if "dispersion" in rows.law.args and not rows.law.discrete:
        _check_not_exact(rows)
    if np.isnan(rows.law.support()[0]).any():
        raise _failed(fit, "it gives some rows a mean or a dispersion that the family cannot have")
    check_rows(rows)
    if not rows.law.discrete and (ends := np.any(rows.y == rows.law.support(), axis=0)).any():
        raise ValueError(
            f"the response is exactly {shown(rows.y[ends][0])} in {rows.naming(ends)}, which the "
            f"{_title(fit)} distribution cannot produce; if those were rounded or undetected, give "
            "them a value inside its range and fit again, or else model them apart"
        )
    if not (fit.latent or fit.confirmed):
        _confirm(rows, fit)
    if not fit.converged:
        doubt = f"the fit of this {rows.name} did not converge, so its check may be wrong"
        rows = replace(rows, doubts=(doubt, *rows.doubts))
    if fit.latent:
        return replace(rows, latent=fit.latent.take(rows.places))
    if "dispersion" not in [one.name for one in rows.channels]:
        fixed = fit.dispersion is not None and not rows.law.discrete
        scale = shown(rows.law.args.get("dispersion", [1.0])[0])
        return rows.noting(f"The scale is fixed at {scale}, as in the fit.") if fixed else rows
    if fit.kind == "nbinom" and np.any(rows.law.args["weight"] != 1):
        return with_spread_refitted(rows)  # the fit took the rates for counts
    pearsons = fit.kind in ("norm", "gamma", "invgauss") and not np.ptp(rows.law.args["dispersion"])
    return _with_likeliest_dispersion(rows) if pearsons else rows


def _title(fit: Regression, family: str | None = None) -> str:
    return fit.prefix + (family or (FAMILIES[fit.kind][0] if fit.kind in FAMILIES else fit.kind))


def _noun(fit: Regression) -> str:
    kinds = {one.kind for one in fit.latent.effects} if fit.latent else set()
    return "GAM" if "smooth" in kinds else "mixed model" if kinds else "regression"


def _failed(fit: Regression, how: str) -> ValueError:
    remedy = "fit it again from other starting values, with more iterations or another optimiser"
    if fit.kind == "nbinom":
        remedy += f". If its dispersion then runs to 0, fit a {_title(fit, 'Poisson')} instead"
    outcome = "failed" if fit.converged else "did not converge"
    return ValueError(f"the fit of this {_title(fit)} {_noun(fit)} {outcome}: {how}; {remedy}")


def _check_estimate(fit: Regression) -> None:
    predictors = [one for one in (fit.mean, fit.dispersion, fit.zero_prob) if one is not None]
    if not all(np.isfinite(one.value).all() for one in predictors):
        raise _failed(fit, "its fitted values are not all finite")
    parts = {"response": [fit.y], "weights": [fit.weight, fit.frequency]}
    parts |= {"design": [one.design for one in predictors if one.design is not None]}
    for name, arrays in {**parts, "slopes": [one.slope for one in predictors]}.items():
        if any(np.isnan(one).any() for one in arrays):
            raise ValueError(f"the fit has missing values in its {name}; leave those rows out")
    if fit.kind == "nbinom" and fit.dispersion and not (least := np.min(fit.dispersion.value)) > 0:
        raise _failed(fit, f"its dispersion is {least:.3g}")


def _check_weights(rows: Rows, fit: Regression) -> None:
    """Counts that were whole before they were weighted are no rates."""
    weight = rows.law.args["weight"]
    broken = (rows.y % 1 != 0) | ((weight % 1 != 0) & (fit.kind == "binom"))
    if rows.law.discrete and broken.any() and not np.any(_whole(np.asarray(fit.y, float)) % 1):
        raise ValueError(
            f"the weights are not whole numbers in {rows.naming(weight % 1 != 0)}, so they are "
            f"neither repeats nor {'trials' if fit.kind == 'binom' else 'the exposures of rates'}. "
            f"{_SAMPLING.capitalize()}; check the fit without them"
        )


def _as_given(fit: Regression) -> Rows:
    zeros = np.zeros(len(fit.y))
    given = {"mean": fit.mean, "dispersion": fit.dispersion, ZERO_PROB: fit.zero_prob, **fit.others}
    predictors = {name: one for name, one in given.items() if one is not None}
    args = {name: one.value + zeros for name, one in predictors.items()}
    args["weight"], y = fit.weight + zeros, np.array(fit.y, dtype=float)
    if fit.kind in ("nbinom", "genpoisson"):
        args["power"] = fit.power + zeros
    chances = ([ZERO_PROB] if fit.zero_prob else []) + (
        ["mean"] if fit.kind in ("binom", "beta", "betabinom") else []
    )
    args.update({name: np.clip(args[name], *CHANCES) for name in chances})
    law = fit.law(args) if fit.law else RowLaw(FAMILIES[fit.kind][1], args, FAMILIES[fit.kind][2])
    channels = list[Channel]()
    if law.discrete:
        y = _whole(y * args["weight"])
        args["weight"] = _whole(args["weight"])
    for name, one in predictors.items():
        if one.design is not None and (design := orthonormal(one.design)).size:
            unit = np.minimum(args[name], 1 - args[name]) if name in chances else np.abs(args[name])
            if fit.kind in ("norm", "t") and name == "mean":
                unit = np.sqrt(args["dispersion"] / args["weight"])
            unit = unit if one.unit is None else one.unit + zeros
            columns = sum(len(channel.columns) for channel in channels) + np.arange(design.shape[1])
            slope = one.slope + zeros  # its scale is arbitrary, and its square must not overflow
            channels.append(
                Channel(name, design, columns, slope / np.max(np.abs(slope / unit)), unit)
            )
    title = "binary" if fit.kind == "binom" and args["weight"].max() == 1 else None
    name, places = f"{_title(fit, title)} {_noun(fit)}", np.arange(len(y))
    return Rows(
        name, fit.kind, y, law, tuple(channels), **{"labels": places, **fit.about}, places=places
    )


def _whole(values: Floats) -> Floats:
    nearest = np.rint(values)
    return np.where(np.abs(values - nearest) <= _WHOLE * np.maximum(nearest, 1), nearest, values)


def orthonormal(design: Floats) -> Floats:
    """Only the columns' span matters, and this keeps it however they are scaled or repeated."""
    lengths = np.linalg.norm(design, axis=0)
    if not (lengths > 0).any():
        return design[:, :0]
    basis, values, _ = np.linalg.svd(design[:, lengths > 0] / lengths[lengths > 0], False)
    return basis[:, values > _RANK * values[0]]


def repeated(rows: Rows, frequency: Floats) -> Any:
    """Each row as often as it was seen. One with no weight was not."""
    if (bad := (frequency % 1 != 0) | (frequency < 0)).any() or frequency.sum() > max(
        _MOST_REPEATED, len(rows)
    ):
        problem = f"{shown(frequency[bad][0])} in {rows.naming(bad)}" if bad.any() else "more"
        raise ValueError(
            f"frequency weights must be whole numbers that add up to at most {_MOST_REPEATED:,}, "
            f"got {problem}; {_SAMPLING}"
        )
    times = (frequency * (rows.law.args.get("weight", 1.0) != 0)).astype(np.intp)
    if (times == 0).any():
        rows = rows.noting(f"Left out: {plural(np.sum(times == 0), 'row')} of weight 0.")
    if (times > 1).any():
        rows = rows.noting(
            "A row of weight w is taken as w identical observations. If these are sampling "
            "weights, the p-value is too small."
        )
    return rows if (times == 1).all() else rows.take(np.repeat(np.arange(len(rows)), times))


def _check_not_exact(rows: Rows) -> None:
    if not np.abs(rows.y - rows.law.args["mean"]).max() > _EXACT_FIT * np.abs(rows.y).max():
        raise ValueError(
            "the model fits every row exactly, so there is no error to check; it may have as "
            "many parameters as rows, or the response among its covariates"
        )


def _confirm(rows: Rows, fit: Regression) -> None:
    """A mistake about the library's conventions must not pass for a misfit."""
    given = rows.y
    if rows.kind == "gamma" and fit.clips_tiny_values:
        rows = replace(rows, y=np.maximum(given, np.finfo(float).eps * rows.law.args["mean"]))
    what, ours, theirs = "log-likelihood", rows.log_likelihood(), fit.log_likelihood
    if theirs is not None and rows.y is not given:
        ours += np.log(rows.y / given).sum()  # the density's factor 1 / y is not clipped
    size = abs(ours) + len(rows) + _CANCELLING * rows.law.discrete * rows.y.sum()
    if theirs is None:
        args, counted = rows.law.args, rows.law.discrete
        mean = np.maximum(rows.y / args["weight"], CHANCES[0]) if counted else rows.y
        saturated = replace(rows, law=rows.law.with_args(mean=mean)).log_likelihood()
        unit = 1.0 if counted else args["dispersion"][0]
        what, ours, theirs, size = (
            "deviance",
            2 * unit * (saturated - ours),
            fit.deviance,
            size * unit,
        )
    if theirs is None or not abs(ours - theirs) <= _AGREE * size:
        if not (fit.converged and np.isfinite([ours, theirs or 0.0]).all()):
            raise _failed(fit, f"it reports a {what} of {shown(theirs)}, and gives {shown(ours)}")
        raise ValueError(
            f"could not reproduce the fit's {what} as that of this {rows.name}: it reports "
            f"{shown(theirs)}, where its rows give {shown(ours)}. It may have failed, or be "
            f"penalised or changed since; {phrase('refit')}"
        )


def _with_likeliest_dispersion(rows: Rows) -> Rows:
    """Libraries estimate it from Pearson's residuals. A misfit is judged at the best value."""
    y, mean, weight = rows.y, rows.law.args["mean"], rows.law.args["weight"]
    if rows.kind == "gamma":
        half = np.mean(weight * ((y - mean) / mean - np.log(y / mean)))

        def slope(log_dispersion: float) -> float:
            shape = weight / np.exp(log_dispersion)
            gap = np.where(shape < 1e6, np.log(shape) - special.digamma(shape), 0.5 / shape)
            return float(np.mean(weight * gap) - half)

        value = np.exp(optimize.brentq(slope, np.log(half / 2), np.log(4 * half)))
    else:
        value = np.mean(weight * (y - mean) ** 2 / (1.0 if rows.kind == "norm" else mean**2 * y))
    law = rows.law.with_args(dispersion=np.full(len(y), value))
    ratio = value / rows.law.args["dispersion"][0]
    last = replace(
        rows.channels[-1], slope=ratio * rows.channels[-1].slope, unit=law.args["dispersion"]
    )
    return replace(rows, law=law, channels=(*rows.channels[:-1], last))
