"""LPsmooth's estimate, test and instrumental searches."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import lpsmooth as lp
from lpsmooth import _plain
from lpsmooth._base.types import Floats
from lpsmooth._base.validation import (
    MAX_RESAMPLES,
    as_integer,
    as_interval,
    as_numbers,
    as_points,
    as_real,
    check_callable,
    elementwise,
)

from ._arguments import as_model, as_selection

Function = Callable[..., Any]


class Fields(dict[str, Any]):
    """Like an R list: ``result["LPj"]`` and ``result.LPj`` are the same."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"no field {name!r}; the fields are {', '.join(self)}")
        return self[name]


def d_hat(
    data: ArrayLike,
    m: int = 4,
    g: Function | None = None,
    range: Any = None,
    lattice: ArrayLike | None = None,
    selection: bool = True,
    criterion: str = "BIC",
) -> Fields:
    """Estimate the comparison density between the data and a fully specified `g`.

    Parameters
    ----------
    data : array_like
        The observations.
    m : int
        The number of terms, or of those to select from.
    g : callable
        The model's density or mass function. It is renormalised.
    range : (float, float), optional
        The support, for continuous data.
    lattice : array_like, optional
        The support, for discrete data.
    selection : bool
        Whether to select terms.
    criterion : {"BIC", "AIC"}
        How to select them.

    Returns
    -------
    dict
        ``LPj``, the coefficients; ``du`` and ``dx``, the comparison density as functions of u and
        x; ``f``, the corrected density or mass function. Fields are attributes too.

    Examples
    --------
    >>> from lpsmooth_compat import d_hat
    >>> estimate = d_hat([1, 2, 2, 2], m=1, g=lambda x: 0.5, lattice=[1, 2], selection=False)
    >>> estimate.LPj.tolist(), estimate.f([1, 2]).tolist()
    ([0.5], [0.25, 0.75])
    """
    model = as_model(data, g, range, lattice)
    fit = lp.smooth_fit(data, model, m=m, selection=as_selection(selection, criterion))

    def dx(x: ArrayLike) -> Any:
        return elementwise(lambda x: _plain.ratio_of(fit, x), as_points("x", x))

    f = fit.pdf if lattice is None else fit.pmf
    return Fields(LPj=np.array(fit.coefficients), du=fit.comparison_density, dx=dx, f=f)


def deviance_test(
    data: ArrayLike,
    m: int,
    g: Function | None,
    par0: ArrayLike | None,
    range: Any,
    lattice: ArrayLike | None,
    selection: bool,
    criterion: str,
    B: int,
    samplerG: Function | None,
    h: Function | None,
    samplerH: Function | None,
    R: int,
    rng: Any,
) -> dict[str, Any]:
    """CDplot's fields, and ways to draw them."""
    as_integer("R", R, 2, 10**9)
    instrumental = None
    if samplerG is not None:
        check_callable("samplerG", samplerG)
    elif h is not None and samplerH is not None:
        instrumental = lp.Instrumental(h, samplerH)
    elif h is not None or samplerH is not None:
        raise ValueError("h and samplerH go together; give both, or neither")
    return _plain.deviance(
        data,
        as_model(data, g, range, lattice, par0),
        m=m,
        selection=as_selection(selection, criterion),
        n_resamples=as_integer("B", B, 1, MAX_RESAMPLES),
        instrumental=instrumental,
        rng=rng,
    )


def CDplot(
    data: ArrayLike,
    m: int = 4,
    g: Function | None = None,
    par0: ArrayLike | None = None,
    range: Any = None,
    lattice: ArrayLike | None = None,
    selection: bool = True,
    criterion: str = "BIC",
    B: int = 1000,
    samplerG: Function | None = None,
    h: Function | None = None,
    samplerH: Function | None = None,
    R: int = 500,
    ylim: Any = (0, 2),
    CD_plot: bool = True,
    *,
    rng: Any = None,
) -> Fields:
    """Test `g` against the data, and draw the CD-plot on a new figure.

    Parameters
    ----------
    data, m, g, range, lattice, selection, criterion
        As for `d_hat`.
    par0 : array_like, optional
        Starting values. With them, ``g(x, par)`` is fitted, and again in every replicate.
    B : int
        The number of replicates.
    samplerG : callable, optional
        Accepted but not called, since draws from `g` are made exactly without it.
    h, samplerH : callable, optional
        An instrumental function and ``samplerH(n)``, used when `samplerG` is None.
    R : int
        Accepted but not used: the grid follows from `m`.
    ylim : (float, float)
        The plot's vertical range.
    CD_plot : bool
        Whether to draw.
    rng : int, numpy.random.Generator or None
        The seed.

    Returns
    -------
    dict
        ``Deviance``, the sum of the squared coefficients (without the factor n), and ``p_value``,
        the share of replicates that reach it.
    """
    limits = as_interval("ylim", ylim)
    found = deviance_test(
        data, m, g, par0, range, lattice, selection, criterion, B, samplerG, h, samplerH, R, rng
    )
    if CD_plot:
        found["plot"]().set_ylim(limits)
    return Fields(Deviance=found["Deviance"], p_value=found["p_value"])


def normals(
    data: Any, g: Any, dhat: Any, range: Any, lattice: Any, par0: Any, lbs: Any, ubs: Any
) -> dict[str, Any]:
    """find_h_cont's fields, and ways to draw them."""
    check_callable("dhat", dhat)
    fit = lp.smooth_fit(data, as_model(data, g, range, lattice), m=1)
    given = {"par0": par0, "lbs": lbs, "ubs": ubs}
    tables = {name: _table(name, v, 2) for name, v in given.items() if v is not None}
    if len({table.shape for table in tables.values()}) > 1:
        raise ValueError("par0, lbs and ubs must be equally long")
    count = next((table.shape[1] for table in tables.values()), 3)
    low = tables.get("lbs", np.tile([[0.0], [-np.inf], [0.0]], count))
    high = tables.get("ubs", np.tile([[1.0], [np.inf], [np.inf]], count))
    low[0, -1], high[0, -1] = 0.0, 1.0  # the last weight is what the others leave
    if (low > high).any():
        raise ValueError("lbs must not exceed ubs")
    found = _plain.cover(fit, dhat, "truncnorm", np.array([low, high]), tables.get("par0"))
    return {**found, "pis": found["weights"], "means": found["loc"], "sds": found["scale"]}


def negative_binomials(
    data: Any, g: Any, dhat: Any, range: Any, lattice: Any, size: Any, par0: Any
) -> dict[str, Any]:
    """find_h_disc's."""
    check_callable("dhat", dhat)
    fit = lp.smooth_fit(data, as_model(data, g, range, lattice), m=1)
    if not (size := as_real("size", size)) > 0:
        raise ValueError(f"size must be positive, got {size:g}")
    start = None if par0 is None else np.insert(_table("par0", par0, 1), 1, size, axis=0)
    count = 3 if start is None else start.shape[1]
    limits = np.tile([[[0.0], [size], [0.0]], [[1.0], [size], [1.0]]], count)
    found = _plain.cover(fit, dhat, "nbinom", limits, start)
    return {**found, "pis": found["weights"], "size": size, "probs": found["p"]}


def _covered(found: dict[str, Any], names: str, drawn: bool, ylim_f: Any, ylim_d: Any) -> Fields:
    if drawn:
        limits = as_interval("ylim_f", ylim_f), as_interval("ylim_d", ylim_d)
        for ax, limit in zip(found["plot"]().axes, limits, strict=True):
            ax.set_ylim(limit)
    return Fields({name: found[name] for name in names.split()})


def _table(name: str, values: Any, per_component: int) -> Floats:
    """LPsmooth's flat vector, p - 1 weights and then p of each parameter, as rows."""
    flat = as_numbers(name, np.atleast_1d(values), allow_infinite=name != "par0")
    count, extra = divmod(len(flat) + 1, per_component + 1)
    if extra or not 1 <= count <= 10:
        raise ValueError(
            f"{name} must have {per_component + 1}p - 1 values for p components, from 1 to 10; "
            f"got {len(flat)}"
        )
    return np.insert(flat, count - 1, 1 - flat[: count - 1].sum()).reshape(-1, count)


def find_h_cont(
    data: ArrayLike,
    g: Function,
    dhat: Function,
    range: Any = None,
    M_0: float | None = None,
    par0: ArrayLike | None = None,
    lbs: ArrayLike | None = None,
    ubs: ArrayLike | None = None,
    check_plot: bool = True,
    ylim_f: Any = (0, 2),
    ylim_d: Any = (0, 2),
    global_: bool = False,
) -> Fields:
    """Find the mixture of truncated normals that best covers `g` and ``g * dhat``.

    Parameters
    ----------
    data, g, range
        As for `d_hat`.
    dhat : callable
        The comparison density as a function of x: `d_hat`'s ``dx``.
    M_0, global_
        Accepted but not used: the search always covers the range, from several starts.
    par0, lbs, ubs : array_like, optional
        A start, and lower and upper bounds: p - 1 weights, p means, then p standard deviations.
        Without them p is 3.
    check_plot : bool
        Whether to draw the densities and their ratios.
    ylim_f, ylim_d : (float, float)
        The vertical ranges of those two plots.

    Returns
    -------
    dict
        ``Mstar``, ``pis``, ``means``, ``sds``, and the density ``h``.
    """
    found = normals(data, g, dhat, range, None, par0, lbs, ubs)
    return _covered(found, "Mstar pis means sds h", check_plot, ylim_f, ylim_d)


def find_h_disc(
    data: ArrayLike,
    g: Function,
    dhat: Function,
    lattice: ArrayLike | None = None,
    M_0: float | None = None,
    size: float | None = None,
    par0: ArrayLike | None = None,
    check_plot: bool = True,
    ylim_f: Any = (0, 2),
    ylim_d: Any = (0, 2),
    global_: bool = False,
) -> Fields:
    """Find the mixture of negative binomials that best covers `g` and ``g * dhat``.

    Parameters
    ----------
    data, g, dhat, lattice, M_0, check_plot, ylim_f, ylim_d, global_
        As for `find_h_cont`.
    size : float
        The size that every component shares.
    par0 : array_like, optional
        A start: p - 1 weights, then p success probabilities. Without it p is 3.

    Returns
    -------
    dict
        ``Mstar``, ``pis``, ``size``, ``probs``, and the mass function ``h``.
    """
    found = negative_binomials(data, g, dhat, None, lattice, size, par0)
    return _covered(found, "Mstar pis size probs h", check_plot, ylim_f, ylim_d)
