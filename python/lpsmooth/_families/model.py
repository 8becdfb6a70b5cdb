"""Models: a family, and which of its parameters are fixed."""

import copy
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import quietly
from .._base.phrases import phrase
from .._base.types import Floats
from .._base.validation import (
    MAX_POINTS,
    as_interval,
    as_numbers,
    as_real,
    check_callable,
    shown,
    suggestion,
)
from .atom import with_atom
from .base import Family, Parameter
from .from_pdf import DensityFamily
from .from_pmf import MassFamily
from .lookup import find_family
from .mixture import MOST_COMPONENTS, mixture
from .truncated import truncated


class Model:
    """A family or distribution, with options.

    Parameters
    ----------
    dist : str, SciPy distribution or Model
        A family (``stats.gamma``, ``"gamma"``, ``"zip"``, ``"zinb"``), which is fitted, or a
        distribution with its parameters (``stats.norm(0, 1)``), which is not.
    fixed : dict, optional
        Parameters to hold at given values, by SciPy's names.
    free : sequence of str, optional
        Parameters to fit that would otherwise be fixed, such as ``"loc"`` for a family whose
        support starts at 0.
    start : dict, optional
        Starting values for the fit.
    support : (float, float), optional
        Truncate to this interval, both ends included, and renormalise.

    Examples
    --------
    >>> import lpsmooth as lp
    >>> lp.Model("betanbinom", fixed={"n": 33})
    Model(betanbinom, fixed: n=33, loc=0; fitted: a, b)
    >>> lp.Model("poisson", support=(1, float("inf")))
    Model(poisson on [1, inf], fixed: loc=0; fitted: mu)
    """

    def __init__(
        self,
        dist: Any,
        *,
        fixed: Mapping[str, float] | None = None,
        free: Iterable[str] = (),
        start: Mapping[str, float] | None = None,
        support: tuple[float, float] | None = None,
    ) -> None:
        if isinstance(dist, Model):
            family, held, guesses = dist._family, dict(dist._fixed), dict(dist._start)
        else:
            with quietly():
                family, given = find_family(dist)
            usual = {p.name: p.usually for p in family.parameters if p.usually is not None}
            held, guesses = (usual if given is None else given), {}
        fixed, start = _values("fixed", fixed, family), _values("start", start, family)
        free = _names("free", [free] if isinstance(free, str) else free, family)
        if any(p.descriptive and p.name in (*fixed, *free) for p in family.parameters):
            raise ValueError(
                f"fixed and free cannot change {family.name}; use a family such as stats.norm"
            )
        for name in free:
            if name in fixed:
                raise ValueError(f"{name!r} is in both fixed and free; choose one")
            if name in held:
                value = held.pop(name)
                if hasattr(dist, "dist"):  # a frozen distribution's value is a good start
                    guesses[name] = value
        held.update(fixed)
        if stuck := [name for name in start if name in held]:
            raise ValueError(f"start has {stuck[0]!r}, which is fixed; name it in free to fit it")
        if support is not None:
            low, high = as_interval("support", support)
            family = truncated(family, low, high, f"{family.name} on [{low:g}, {high:g}]")
        self._set(family, held, {**guesses, **start})

    def _set(self, family: Family, fixed: dict[str, float], start: dict[str, float]) -> "Model":
        self._family, self._fixed = family, fixed
        self._start = {name: value for name, value in start.items() if name not in fixed}
        with quietly():
            _check_parameters(family, fixed, self._start)
        return self

    @property
    def _known(self) -> Floats:
        """The parameter vector, with NaN for those to be fitted."""
        return np.array([self._fixed.get(name, np.nan) for name in self._family.names], dtype=float)

    @classmethod
    def from_pdf(
        cls,
        pdf: Callable[..., Any],
        support: tuple[float, float],
        *,
        start: Mapping[str, float] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        sampler: Callable[..., Any] | None = None,
    ) -> "Model":
        """A continuous model from a formula for its density.

        Parameters
        ----------
        pdf : callable
            ``pdf(x, **params)``, normalised or not. It may take arrays, which is faster, or single
            numbers.
        support : (float, float)
            The interval it lives on. Either end may be infinite.
        start : dict, optional
            A starting value for each parameter. With it, the parameters are fitted.
        bounds : dict, optional
            ``(low, high)`` for any of the parameters; None means no limit.
        sampler : callable, optional
            ``sampler(size, rng, **params)``. Never required: without it, the cdf is inverted. If
            given, it is checked against `pdf`, and draws the null replicates where the model
            cannot be tabulated, or they are too few to repay that.

        Examples
        --------
        >>> import numpy as np, lpsmooth as lp
        >>> model = lp.Model.from_pdf(
        ...     lambda x, rate: np.exp(-rate * x), (0, np.inf), start={"rate": 1.0}
        ... )
        >>> round(lp.smooth_fit([0.5, 1.5, 2.0, 4.0], model).params["rate"], 6)
        0.5
        """
        parameters, guesses = _formula_parameters("pdf", pdf, start, bounds, sampler)
        interval = as_interval("support", support)
        family = DensityFamily(_name_of(pdf, "pdf"), pdf, interval, parameters, sampler)
        return cls.__new__(cls)._set(family, {}, guesses)

    @classmethod
    def from_pmf(
        cls,
        pmf: Callable[..., Any],
        support: tuple[float, float] | ArrayLike,
        *,
        start: Mapping[str, float] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        sampler: Callable[..., Any] | None = None,
    ) -> "Model":
        """A discrete model from a formula for its mass function.

        Parameters
        ----------
        pmf : callable
            ``pmf(x, **params)``, normalised or not, for arrays or single numbers.
        support : tuple, list or array
            A tuple ``(a, b)`` means the integers from a to b, which may be infinite. A list or
            array gives the points themselves.
        start, bounds : dict, optional
            As for `from_pdf`.
        sampler : callable, optional
            Accepted for symmetry with `from_pdf`, but not called: a discrete replicate is drawn
            as one table of counts, which is exact and faster.

        Examples
        --------
        >>> import numpy as np, lpsmooth as lp
        >>> benford = lp.Model.from_pmf(lambda d: np.log10(1 + 1 / d), (1, 9))
        >>> digits = [int(str(2**k)[0]) for k in range(500)]
        >>> lp.smooth_fit(digits, benford).selected
        ()
        """
        parameters, guesses = _formula_parameters("pmf", pmf, start, bounds, sampler)
        interval, points = _discrete_support(support)
        family = MassFamily(_name_of(pmf, "pmf"), pmf, interval, points, parameters)
        return cls.__new__(cls)._set(family, {}, guesses)

    @classmethod
    def with_atom(cls, model: Any, at: float = 0.0, weight: float | None = None) -> "Model":
        """A model with a point mass added, such as dry days in rainfall.

        Parameters
        ----------
        model : str, SciPy distribution or Model
            The distribution of everything else.
        at : float
            Where the mass lies.
        weight : float, optional
            Its probability, reported as the parameter ``weight``. It is fitted when None.

        Examples
        --------
        >>> import lpsmooth as lp
        >>> rain = [0, 0, 0, 1.2, 3.1, 0.4, 7.9, 2.2]
        >>> round(lp.smooth_fit(rain, lp.Model.with_atom("expon")).params["weight"], 6)
        0.375
        """
        base, at = as_model(model), as_real("at", at)
        name = "weight"
        while name in base._family.names:
            name = f"atom_{name}"
        family = with_atom(base._family, at, f"{base._family.name} with an atom at {at:g}", name)
        held = dict(base._fixed)
        if weight is not None:
            held[name] = as_real("weight", weight)
            if not 0 <= held[name] < 1:
                raise ValueError(f"weight must be at least 0 and below 1, got {shown(weight)}")
        return cls.__new__(cls)._set(family, held, base._start)

    @classmethod
    def mixture(cls, *components: Any, weights: ArrayLike | None = None) -> "Model":
        """A finite mixture, for data that come from several groups.

        Each component's parameters get its number, as in ``loc_1``, and so do the weights; the
        last weight is what the others leave. Like components are numbered from low to high. The
        fit is the best peak of the likelihood at which no component has collapsed onto one or two
        values.

        Parameters
        ----------
        *components : str, SciPy distribution or Model
            From two to five, or one list of them: all continuous, or all discrete.
        weights : sequence of float, optional
            One for each component, adding up to 1. They are fitted when None.

        Examples
        --------
        >>> import lpsmooth as lp
        >>> lp.Model.mixture(["norm", "norm"])
        Model(norm + norm, fitted: loc_1, scale_1, loc_2, scale_2, weight_1)
        """
        if len(components) == 1 and isinstance(components[0], (list, tuple)):
            components = tuple(components[0])
        models = _components(components)
        families = [one._family for one in models]
        family = mixture(families, " + ".join(one.name for one in families))
        held = {f"{k}_{i}": v for i, one in enumerate(models, 1) for k, v in one._fixed.items()}
        start = {f"{k}_{i}": v for i, one in enumerate(models, 1) for k, v in one._start.items()}
        if weights is not None:
            shares = _weights(weights, len(models))
            held.update(zip(family.names[1 - len(models) :], shares, strict=False))
        return cls.__new__(cls)._set(family, held, start)

    def __repr__(self) -> str:
        names = self._family.names
        groups = {
            "fixed": [f"{name}={self._fixed[name]:g}" for name in names if name in self._fixed],
            "fitted": [name for name in names if name not in self._fixed],
        }
        listed = "; ".join(f"{key}: {', '.join(items)}" for key, items in groups.items() if items)
        return f"Model({self._family.name}{', ' if listed else ''}{listed})"


def as_model(model: Any) -> Model:
    return model if isinstance(model, Model) else Model(model)


def renamed(model: Model, name: str) -> Model:
    family = copy.copy(model._family)
    family.name = name
    return Model.__new__(Model)._set(family, model._fixed, model._start)


def as_written(model: Model, start: dict[str, float]) -> Model:
    """A formula model whose likelihood takes the formula to be normalised already."""
    family = copy.copy(model._family)
    family.as_written = True
    return Model.__new__(Model)._set(family, model._fixed, start)


def _components(given: tuple[Any, ...]) -> list[Model]:
    if not 2 <= len(given) <= MOST_COMPONENTS or any(isinstance(one, int) for one in given):
        raise ValueError(
            f"components must be from 2 to {MOST_COMPONENTS} models, as in ['norm', 'norm'], "
            f"got {shown(list(given))}"
        )
    models = [as_model(one) for one in given]
    for family in (one._family for one in models):
        if family.atoms or family.discrete != models[0]._family.discrete:
            raise ValueError(
                f"components must be all continuous or all discrete, and {family.name} "
                f"{'has an atom' if family.atoms else 'differs from the first'}; add a point mass "
                f"to the whole mixture, with {phrase('atom_at', at='...')}"
            )
    return models


def _weights(given: ArrayLike, count: int) -> list[float]:
    weights = as_numbers("weights", given)
    if len(weights) != count or weights.min() <= 0 or not np.isclose(weights.sum(), 1):
        raise ValueError(
            f"weights must be {count} positive numbers that add up to 1, got "
            f"{shown(weights.tolist())}; leave them out to have them fitted"
        )
    return weights.tolist()


def _names(argument: str, names: Any, family: Family) -> list[str]:
    if not isinstance(names, Iterable):
        raise TypeError(f"{argument} must be a sequence of parameter names, got {shown(names)}")
    names = list(names)
    for name in names:
        if name not in family.names:
            raise ValueError(
                f"{argument} has {shown(name)}, but the parameters of {family.name} are "
                f"{', '.join(family.names) or 'none'}{suggestion(name, family.names)}"
            )
    return names


def _mapping(argument: str, values: Any) -> Mapping[str, Any]:
    if values is not None and not isinstance(values, Mapping):
        raise TypeError(f"{argument} must be a dict by parameter name, got {shown(values)}")
    return values or {}


def _values(argument: str, values: Any, family: Family) -> dict[str, float]:
    given = _mapping(argument, values)
    names = _names(argument, given, family)
    return {name: as_real(f"{argument}[{name!r}]", given[name]) for name in names}


def _check_parameters(family: Family, fixed: dict[str, float], start: dict[str, float]) -> None:
    for parameter in family.parameters:
        name = parameter.name
        if parameter.integer and name not in fixed:
            raise ValueError(
                f"{family.name}'s parameter {name} is a whole number, so cannot be fitted; "
                f"give it, as in lp.Model({family.name!r}, fixed={{{name!r}: ...}})"
            )
        if (value := fixed.get(name, start.get(name))) is None:
            continue
        inside = parameter.low <= value <= parameter.high and (name, value) != ("scale", 0)
        if not inside or (parameter.integer and np.isfinite(value) and value % 1):
            raise ValueError(
                f"invalid parameter for {family.name}: {name} must be a "
                f"{'whole ' if parameter.integer else ''}number between {parameter.low:g} and "
                f"{parameter.high:g}, got {shown(value)}"
            )
    if len(fixed) == len(family.parameters):
        theta = np.array([[fixed[name] for name in family.names]], dtype=float)
        if not family.valid(theta)[0]:
            listed = ", ".join(f"{name}={shown(value)}" for name, value in fixed.items())
            raise ValueError(f"invalid parameters for {family.name}: {listed}; check their ranges")
        if not np.less_equal(*family.support(theta)[0]):
            raise ValueError(f"support leaves {family.name} with no values; widen it")


def _name_of(function: Callable[..., Any], kind: str) -> str:
    name = getattr(function, "__name__", "")
    return name if inspect.isfunction(function) and name != "<lambda>" else f"the given {kind}"


def _formula_parameters(
    kind: str, function: Any, start: Any, bounds: Any, sampler: Any
) -> tuple[tuple[Parameter, ...], dict[str, float]]:
    check_callable(kind, function)
    if sampler is not None:
        check_callable("sampler", sampler)
    guesses = {
        name: as_real(f"start[{name!r}]", value) for name, value in _mapping("start", start).items()
    }
    limits = _mapping("bounds", bounds)
    if unknown := [name for name in limits if name not in guesses]:
        raise ValueError(f"bounds has {unknown[0]!r}, which start lacks; give it a starting value")
    parameters = tuple(
        Parameter(name, *as_interval(f"bounds[{name!r}]", limits.get(name, (None, None))))
        for name in guesses
    )
    return parameters, guesses


def _discrete_support(support: Any) -> tuple[tuple[float, float], Floats | None]:
    if isinstance(support, tuple) and len(support) == 2:
        low, high = as_interval("support", support)
        if any(np.isfinite(end) and end % 1 for end in (low, high)):
            raise ValueError(
                f"support as a tuple must be two whole numbers, got {shown(support)}; "
                "pass a list for other points"
            )
        return (low, high), None
    if hasattr(support, "__len__") and len(support) > MAX_POINTS:
        raise ValueError(
            f"support lists {len(support):,} points, over the limit of {MAX_POINTS:,}; "
            "give a range of integers as a tuple (a, b)"
        )
    points = np.sort(as_numbers("support", support))
    if len(repeated := points[1:][np.diff(points) == 0]):
        raise ValueError(f"support lists {shown(repeated[0])} twice; give each point once")
    return (points[0], points[-1]), points
