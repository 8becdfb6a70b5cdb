"""A mixed model from any fitter, as its user describes it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from .._base.columns import Column, check_same_order, index_of, only_column, read_column
from .._base.types import Floats
from .._base.validation import as_choice, as_numbers, name_rows, shown
from .._data.latent import Effect, Latent
from .._data.rows import Rows
from .._families.by_row import ZERO_PROB
from .._numerics.links import LINKS, OTHER_NAMES
from .latent import grouped, indicators, with_latent
from .regressions import Predictor, Regression, regression_rows

# With the usual link, and the power of the mean in the extra variance.
_FAMILIES = {
    "norm": ("identity", 2), "gamma": ("log", 2), "invgauss": ("log", 2), "beta": ("logit", 2),
    "poisson": ("log", 2), "nbinom": ("log", 2), "nbinom1": ("log", 1), "genpoisson": ("log", 1),
    "binom": ("logit", 2), "betabinom": ("logit", 2),
}  # fmt: skip
_ALIASES = {"normal": "norm", "gaussian": "norm", "binomial": "binom", "nbinom2": "nbinom"}


class Mixed:
    """A mixed model that was fitted to these data by a library that `check` does not know.

    The link of the mean is ``offset + X @ beta + Z @ b``, where the effects ``b`` are normal with
    mean 0. Pass it with the response, as ``check(y, Mixed(...))``.

    Parameters
    ----------
    X : array_like or DataFrame
        The fixed effects' design, with any column of ones.
    beta : array_like
        Their estimates.
    Z : array_like, tuple, matrix, or a dict of those by name
        A grouping factor, as each row's label, for a random intercept. A pair of those labels and a
        matrix with a column for each term, for random slopes. Or a dense or sparse matrix, with a
        group's terms in adjacent columns. A dict gives several factors, nested or crossed.
    covariance : float, array_like, or a dict of those with the keys of `Z`
        The variance of an effect, or the covariance matrix of one group's terms, on the scale of
        the linear predictor. With a matrix `Z` it may also be that of all its columns, as for a
        pedigree.
    family : str
        ``"norm"``, ``"gamma"``, ``"invgauss"``, ``"beta"``, ``"poisson"``, ``"nbinom"``,
        ``"nbinom1"``, ``"genpoisson"``, ``"binom"`` or ``"betabinom"``.
    link : str, optional
        ``"identity"``, ``"log"``, ``"logit"``, ``"probit"``, ``"cloglog"``, ``"inverse"`` or
        ``"sqrt"``. The default is the identity for ``"norm"``, the logit for shares and
        binomials, and otherwise the log.
    dispersion : float, optional
        Its estimate d, for every family but ``"poisson"`` and ``"binom"``. With mean m, the
        variance is d for ``"norm"``, d m^2 for ``"gamma"``, d m^3 for ``"invgauss"``, m + d m^2
        for ``"nbinom"``, (1 + d) m for ``"nbinom1"`` and (1 + d)^2 m for ``"genpoisson"``. For
        ``"beta"`` and ``"betabinom"`` it is 1 / (a + b).
    trials : int or array_like, optional
        For ``"binom"`` and ``"betabinom"``, whose response is the number of successes.
    weights : array_like, optional
        Each row's precision, for ``"norm"``, ``"gamma"`` and ``"invgauss"``.
    offset : array_like, optional
        Such as the log of an exposure.
    zero_prob : float, optional
        The estimated chance of an extra zero, for counts.

    Examples
    --------
    >>> import numpy as np, lpsmooth as lp
    >>> rng = np.random.default_rng(0)
    >>> site, X = np.repeat(np.arange(30), 10), np.ones((300, 1))
    >>> y = rng.poisson(np.exp(1 + rng.normal(0, 0.7, 30)[site]) * rng.gamma(4, 1 / 4, 300))
    >>> result = lp.check(y, lp.Mixed(X, [1.0], {"site": site}, {"site": 0.45}, "poisson"), rng=0)
    >>> result.departures[0].kind
    'spread'
    """

    def __init__(
        self, X: Any, beta: Any, Z: Any, covariance: Any, family: str = "norm", *,
        link: str | None = None, dispersion: float | None = None, trials: Any = None,
        weights: Any = None, offset: Any = None, zero_prob: float | None = None,
    ) -> None:  # fmt: skip
        self._design = _matrix("X", X)
        if index_of(beta) is not None and set(beta.index) == set(getattr(X, "columns", ())):
            beta = beta[list(X.columns)]
        self._beta = as_numbers("beta", np.atleast_1d(beta)) if np.size(beta) else np.zeros(0)
        size, count = self._design.shape
        if len(self._beta) != count:
            raise ValueError(
                f"beta must have a value for each of the {count} columns of X, got "
                f"{len(self._beta)}; include the intercept's, and a column of ones for it"
            )
        names = [str(one) for one in getattr(X, "columns", ())]
        self._names = names if len(set(names)) == count else [f"X[:, {k}]" for k in range(count)]
        family = _ALIASES.get(family.lower(), family) if isinstance(family, str) else family
        self._family = as_choice("family", family, _FAMILIES)
        link = as_choice("link", link or _FAMILIES[self._family][0], [*LINKS, *OTHER_NAMES])
        self._link = OTHER_NAMES.get(link, link)
        self._arguments = _arguments(self._family, size, dispersion, trials, weights, zero_prob)
        self._offset = _by_row("offset", 0.0 if offset is None else offset, size)
        self._effects = _effects(Z, covariance, size)
        given = {"X": X.iloc[:, 0] if hasattr(X, "iloc") and np.ndim(X) == 2 and count else X}
        given |= {"trials": trials, "weights": weights, "offset": offset}
        given |= {f"Z[{k!r}]": x[0] if isinstance(x, tuple) else x for k, x in _by_name(Z).items()}
        pairs = ((k, x[-1]) for k, x in _by_name(Z).items() if isinstance(x, tuple))
        given |= {
            f"the terms of {k}": x.iloc[:, 0] if np.ndim(x) == 2 and hasattr(x, "iloc") else x
            for k, x in pairs
        }
        self._columns = {
            name: one.copy() for name, one in given.items() if index_of(one) is not None
        }
        check_same_order(self._columns)

    def __repr__(self) -> str:
        factors = ", ".join(dict.fromkeys(one.name for one in self._effects))
        return f"Mixed({self._family}, {len(self._design):,} rows, effects of {factors})"


def _matrix(name: str, given: Any) -> Floats:
    values = given.toarray() if sparse.issparse(given) else given
    try:
        values = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(
            f"{name} must be a matrix of numbers, got {shown(given)}; code any factor as columns "
            "of 0 and 1"
        ) from None
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2:
        raise ValueError(f"{name} must be a matrix, got {values.ndim} dimensions")
    if (bad := ~np.isfinite(values).all(axis=1)).any():
        rows = name_rows(range(len(values)), bad)
        raise ValueError(
            f"{name} is missing or infinite in {rows}; leave out what the fit left out"
        )
    return values


def _sized(name: str, count: int, size: int) -> None:
    if count != size:
        raise ValueError(
            f"{name} must have a row for each of the {size:,} of X, got {count:,}; pass the rows "
            "that the model was fitted to"
        )


def _by_row(name: str, given: Any, size: int) -> Floats:
    values = as_numbers(name, given if np.ndim(given) else [given])
    _sized(name, len(values) if np.ndim(given) else size, size)
    return values + np.zeros(size)


def _arguments(
    family: str, size: int, dispersion: Any, trials: Any, weights: Any, zero_prob: Any
) -> dict[str, Floats]:
    allowed = {
        "dispersion": family not in ("poisson", "binom"),
        "trials": family in ("binom", "betabinom"),
        "weights": family in ("norm", "gamma", "invgauss"),
        ZERO_PROB: family not in ("norm", "gamma", "invgauss", "beta"),
    }
    given, found = dict(zip(allowed, (dispersion, trials, weights, zero_prob), strict=True)), {}
    if allowed["dispersion"] and dispersion is None:
        raise TypeError(f"dispersion must be given for the family {family}; see help(lp.Mixed)")
    for name, value in ((k, v) for k, v in given.items() if v is not None):
        if not allowed[name]:
            raise TypeError(f"{name} has no meaning for the family {family}; leave it out")
        if name in ("dispersion", ZERO_PROB) and np.ndim(value):
            raise TypeError(f"{name} must be one number, got {shown(value)}")
        found[name] = values = _by_row(name, value, size)
        least = -1 if (name, family) == ("dispersion", "genpoisson") else 0
        valid = (values >= 0) & (values < 1) if name == ZERO_PROB else values > least
        if not (valid := valid & ((values % 1 == 0) | (name != "trials"))).all():
            wanted = {ZERO_PROB: "at least 0 and under 1", "trials": "positive whole numbers"}
            rule = wanted.get(name, f"above {least}")
            raise ValueError(f"{name} must be {rule}, got {shown(values[~valid][0])}")
    return found


def _by_name(given: Any) -> Mapping[Any, Any]:
    if isinstance(given, Mapping):
        return given
    labels = given[0] if isinstance(given, tuple) and given else given
    name = getattr(only_column(labels), "name", None)
    return {"group" if name is None else name: given}


def _effects(designs: Any, covariances: Any, size: int) -> tuple[Effect, ...]:
    designs = _by_name(designs)
    if len(designs) == 1 and not isinstance(covariances, Mapping):
        covariances = dict.fromkeys(designs, covariances)
    if not designs or not isinstance(covariances, Mapping) or set(covariances) != set(designs):
        raise ValueError(
            f"covariance must be a dict with the keys of Z, {shown(list(designs))}, of which there "
            f"must be at least one; got {shown(covariances)}"
        )
    found = (_effect(str(name), designs[name], covariances[name], size) for name in designs)
    return tuple(one for some in found for one in some)


def _effect(name: str, given: Any, covariance: Any, size: int) -> list[Effect]:
    own, called = _matrix(f"the covariance of {name}", np.atleast_2d(covariance)), f"Z for {name}"
    if (width := len(own)) != own.shape[1]:
        raise ValueError(f"the covariance of {name} must be a square matrix, got {own.shape}")
    given = only_column(given)
    given = given[:, 0] if isinstance(given, np.ndarray) and given.shape[1:] == (1,) else given
    paired = isinstance(given, tuple) and len(given) == 2 and np.ndim(given[0]) > 0
    if sparse.issparse(given) or (not paired and np.ndim(given) == 2):
        design = given if sparse.issparse(given) else _matrix(called, given)
        _sized(called, design.shape[0], size)
        count, rest = divmod(design.shape[1], width)
        if rest or not count:
            raise ValueError(
                f"{called} has {design.shape[1]} columns, which is no multiple of the {width} of "
                "its covariance; give one group's covariance, or that of all the columns"
            )
        named = np.array(given.columns) if width == 1 and hasattr(given, "columns") else None
        terms = ["intercept"] if width == 1 else [f"term {k}" for k in range(width)]
        return grouped(name, design, own, np.arange(count) if named is None else named, terms)
    labels = read_column(called, given[0] if paired else given)
    columns = _matrix(f"the terms of {name}", given[1]) if paired else np.ones((len(labels), 1))
    _sized(called, len(labels), size)
    _sized(f"the terms of {name}", len(columns), size)
    if columns.shape[1] != width:
        raise ValueError(
            f"the covariance of {name} must have a row for each of its {columns.shape[1]} terms, "
            f"got {width}; for slopes, give Z as (labels, columns), with ones for the intercept"
        )
    names = getattr(given[1], "columns", None) if paired else None
    terms = [f"term {k}" for k in range(width)] if names is None else list(map(str, names))
    terms = ["intercept" if np.all(x == 1) else k for k, x in zip(terms, columns.T, strict=True)]
    levels, codes = _levels(labels)
    return grouped(name, indicators(codes, len(levels), columns), own, levels, terms)


def _levels(labels: Column) -> tuple[np.ndarray, np.ndarray]:
    if labels.missing.any():
        rows = name_rows(labels.labels, labels.missing)
        raise ValueError(f"{labels.name} is missing in {rows}; leave out what the fit left out")
    _, first, codes = np.unique(labels.values.astype(str), return_index=True, return_inverse=True)
    return labels.values[first], codes


def mixed_rows(data: Any, model: Mixed) -> Rows:
    column, design, args = read_column("data", data), model._design, model._arguments
    _sized("data", len(column), size := len(design))
    check_same_order({"data": column, **model._columns})
    if column.missing.any():
        raise ValueError(
            f"data is missing in {name_rows(column.labels, column.missing)}, which cannot have "
            "been fitted; leave those rows out of it, and of the model's X and Z"
        )
    trials, ones = args.get("trials", 1.0), np.ones((size, 1))
    if (over := column.numbers() > trials).any() and model._family in ("binom", "betabinom"):
        raise ValueError(
            f"data is above the number of trials in {name_rows(column.labels, over)}; give "
            "lp.Mixed each row's trials="
        )
    dispersion, zero = (
        Predictor(args[k], ones) if k in args else None for k in ("dispersion", ZERO_PROB)
    )
    if dispersion and model._family == "genpoisson":
        dispersion = Predictor(args["dispersion"], ones, unit=0.2)
    columns = dict(zip(model._names, design.T, strict=True))
    about = {
        "params": dict(zip(model._names, model._beta.tolist(), strict=True)),
        "covariates": columns, "terms": tuple(columns), "indexed": column.index is not None,
        "labels": np.arange(size) if column.index is None else np.array(column.index),
    }  # fmt: skip
    fit = Regression(
        model._family.removesuffix("1"), column.numbers() / trials, Predictor(0.0), dispersion,
        zero, prefix="zero-inflated " if zero else "", power=_FAMILIES[model._family][1],
        weight=args.get("weights", trials), about=about,
    )  # fmt: skip
    latent = Latent(
        model._link, model._offset + design @ model._beta, model._effects, vouched=False
    )
    return regression_rows(with_latent(fit, design, latent))
