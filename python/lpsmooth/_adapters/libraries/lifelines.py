"""lifelines' parametric fitters, and its Cox models on rows that were held out."""

import copy
import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.columns import Gaps, read_column
from ..._base.errors import scipy_hushed
from ..._base.types import Floats
from ..._base.validation import shown
from ..._data.intervals import Intervals
from ..._data.lives import Lives
from ..._data.rows import Channel, Rows
from ..._families.life_laws import FormulaLaw
from ..curves import OWN_DATA, as_curves
from ..lifetimes import confirmed, family_lives, lives_of
from ..predicted_lives import ends_of, predicted_lives

# The family, and the argument that each of lifelines' parameters predicts.
_REGRESSIONS = {
    "WeibullAFTFitter": ("weibull_min", {"lambda_": "scale", "rho_": "c"}),
    "LogNormalAFTFitter": ("lognorm", {"mu_": "scale", "sigma_": "s"}),
    "LogLogisticAFTFitter": ("fisk", {"alpha_": "scale", "beta_": "c"}),
    "GeneralizedGammaRegressionFitter": (
        "gengamma", {"mu_": "scale", "sigma_": "sigma", "lambda_": "Q"},
    ),
}  # fmt: skip
# The same, with a predictor from each parameter.
_UNIVARIATE: dict[str, tuple[str, dict[str, Any]]] = {
    "ExponentialFitter": ("expon", {"scale": np.log}),
    "WeibullFitter": ("weibull_min", {"scale": np.log, "c": np.log}),
    "LogNormalFitter": ("lognorm", {"scale": float, "s": np.log}),
    "LogLogisticFitter": ("fisk", {"scale": np.log, "c": np.log}),
    "GeneralizedGammaFitter": ("gengamma", {"scale": float, "sigma": float, "Q": float}),
}
_BY_CHANCE = 1e-6
_HELD_OUT = (
    "These are not the rows that the model was fitted to, so they are taken as held out, and the "
    "test is of its predictions for them."
)


def rows_of(fit: Any) -> Rows:
    raise TypeError(
        "a lifelines fit goes after its data, as in check(frame, fitter) or "
        "check_all(frame, [fitter, ...])"
    )


def with_data(data: Any, fit: Any, omit: bool) -> tuple[Any, Any]:
    kind, kinds = type(fit).__name__, {one.__name__ for one in type(fit).__mro__}
    if not kinds & {"ParametricUnivariateFitter", "CoxPHFitter", *_REGRESSIONS}:
        raise TypeError(
            f"model is lifelines' {kind}, which cannot be checked as it is. Its parametric "
            f"univariate fitters can, and {', '.join(_REGRESSIONS)}. For another regression, pass "
            "lp.Intervals of held-out rows with its predict_survival_function(rows)"
        )
    if not hasattr(fit, "log_likelihood_"):
        raise ValueError(f"model is a {kind} that has not been fitted; call its fit() first")
    if "ParametricUnivariateFitter" in kinds:
        return _univariate(data, fit)
    if not hasattr(data, "iloc") or np.ndim(data) != 2:
        raise TypeError(
            f"data must be the pandas frame that the {kind} was fitted to, as in check(frame, "
            f"fitter), got {'none' if data is None else shown(data)}"
        )
    frame, notes = _complete(data, fit, omit)
    if "CoxPHFitter" in kinds:
        lives = _cox(frame, fit)
    else:
        lives = _regression(frame, fit, *_REGRESSIONS[min(kinds & set(_REGRESSIONS))])
    return replace(lives, notes=(*notes, *lives.notes)), None


def _complete(frame: Any, fit: Any, omit: bool) -> tuple[Any, tuple[str, ...]]:
    """Without the rows that lack something which the fit uses."""
    roles = "duration", "event", "entry", "lower_bound", "upper_bound", "weights"
    names = [getattr(fit, f"{role}_col", None) for role in roles]
    terms = set(re.findall(r"\w+", " ".join(map(str, fit.params_.index.get_level_values(-1)))))
    used = [
        x for x in frame if x in names or x in fit.params_.index.get_level_values(-1) or x in terms
    ]
    columns = [read_column(f"data's column {name}", frame[name]) for name in used]
    if not columns or not (gaps := Gaps.of(columns, np.array(frame.index))).count:
        return frame, ()
    gaps.settle(omit)
    return frame[gaps.kept], gaps.notes


def _censoring(fit: Any) -> str:
    return str(getattr(fit._censoring_type, "value", fit._censoring_type)).lower()


def _intervals(fit: Any, time: Any, upper: Any, event: Any, entry: Any) -> Intervals:
    """`upper` is for interval censoring, which has no `event`."""
    entry = None if entry is None or not np.any(entry) else entry
    if upper is not None:
        return Intervals(time, upper, entry=entry)
    data = Intervals.from_events(time, event, entry=entry)
    if _censoring(fit) != "left":
        return data
    return Intervals(np.where(np.isinf(data.high), -np.inf, data.low), data.low, entry=data.entry)


def _as_fitted(fit: Any) -> Intervals:
    entry = getattr(fit, "entry", None)
    entry = None if entry is None else np.asarray(entry)
    if _censoring(fit) == "interval":
        return _intervals(
            fit, np.asarray(fit.lower_bound), np.asarray(fit.upper_bound), None, entry
        )
    return _intervals(fit, np.asarray(fit.durations), None, np.asarray(fit.event_observed), entry)


def _in_frame(frame: Any, fit: Any) -> tuple[Intervals, Floats]:
    """With the rows' weights."""

    def column(role: str, default: Any = None) -> Any:
        if (name := getattr(fit, f"{role}_col", None)) is None:
            return default
        if name not in frame:
            raise ValueError(
                f"data has no column {shown(name)}, which the fit used; pass the frame that it was "
                "fitted to"
            )
        return frame[name]

    ones = np.ones(len(frame))
    if _censoring(fit) == "interval":
        data = _intervals(fit, column("lower_bound"), column("upper_bound"), None, column("entry"))
    else:
        event = column("event", ones)
        event = event if read_column("event", event).missing.any() else event.astype(bool)
        data = _intervals(fit, column("duration"), None, event, column("entry"))
    data._gaps.refuse(can_omit=False)
    return data, read_column("weights", column("weights", ones)).numbers()


def _is_own(data: Intervals, fit: Any) -> bool:
    """Whether these are just the rows that it was fitted to, in any order."""
    return np.array_equal(np.sort(ends_of(data)[:2]), np.sort(ends_of(_as_fitted(fit))[:2]))


def _overlaps(frame: Any, data: Intervals, fit: Any) -> bool:
    """Whether the fit had most of the rows too: by label and value, or else all by value."""
    ours, theirs = ends_of(data)[:2], ends_of(_as_fitted(fit))[:2]
    known = set(zip(fit.event_observed.index, *theirs, strict=True))
    share = sum(one in known for one in zip(frame.index, *ours, strict=True)) / len(frame)
    counts = Counter(zip(*theirs, strict=True))
    # Another row has one of the fit's values about as often as those repeat among themselves.
    chance = 1 - sum(count == 1 for count in counts.values()) / counts.total()
    matched = all(one in counts for one in zip(*ours, strict=True))
    return share > 0.5 or (matched and chance ** len(frame) < _BY_CHANCE)


def _with_columns(lives: Lives, frame: Any, terms: dict[str, Floats], fit: Any) -> Lives:
    columns = {str(name): copy.deepcopy(frame[name]) for name in frame}
    own: Any = {"labels": np.array(frame.index), "indexed": True, "terms": tuple(terms)}
    lives = replace(lives, covariates=terms | columns, **own)
    if getattr(fit, "cluster_col", None) is None:
        return lives
    return lives.doubting("the fit has clusters, but the test takes the rows to be independent")


def _cox(frame: Any, fit: Any) -> Lives:
    data, weights = _in_frame(frame, fit)
    if _is_own(data, fit) or _overlaps(frame, data, fit):
        raise ValueError(
            f"data has the rows that this Cox model was fitted to. {OWN_DATA}. Pass rows that were "
            "held out, or check a parametric model such as WeibullAFTFitter; for proportional "
            "hazards alone, use the fitter's check_assumptions"
        )
    with scipy_hushed():
        table = fit.predict_survival_function(frame.reset_index(drop=True)).sort_index(axis=1)
    lives = predicted_lives(data, as_curves(table.set_axis(frame.index, axis=1)), False)
    named = [name for name in fit.params_.index if isinstance(name, str) and name in frame]
    lives = _with_columns(lives, frame, {name: frame[name] for name in named}, fit)
    return confirmed(replace(lives, name="Cox predictions"), weights[lives.places], None)


def _named(values: Any, parameters: dict[str, str]) -> dict[str, float]:
    return {f"{one}{term}": float(x) for one in parameters for term, x in values[one].items()}


def _regression(frame: Any, fit: Any, family: str, arguments: dict[str, str]) -> Lives:
    (data, weights), predictors, terms = _in_frame(frame, fit), {}, dict[str, Floats]()
    try:
        designs = fit.regressors.transform_df(frame)
    except Exception as error:  # its formulas have errors of their own
        raise ValueError(
            f"data does not have the fit's covariates ({error}); pass the frame that it was "
            "fitted to"
        ) from error
    if len(designs) != len(frame) or designs.isna().any(axis=None):
        raise ValueError("data has missing values among the fit's covariates; leave those rows out")
    if not (own := _is_own(data, fit)) and _overlaps(frame, data, fit):
        raise ValueError(
            f"data has {len(frame):,} rows, mostly among the {len(fit.weights):,} that the model "
            "was fitted to; pass just those, or only rows that were held out"
        )
    for theirs, ours in arguments.items():
        coefficients = fit.params_[theirs]
        design = designs[theirs][coefficients.index].to_numpy(float)
        predictors[ours] = design @ coefficients.to_numpy(), design[:, : None if own else 0]
        terms |= {str(k): x for k, x in zip(coefficients.index, design.T, strict=True) if np.ptp(x)}
    params = _named(fit.params_, arguments) if own else {}
    lives = family_lives(family, ends_of(data), predictors, params=params)
    lives = _with_columns(lives, frame, terms, fit)
    if not own:
        return confirmed(lives.noting(_HELD_OUT), weights, None)
    errors = {k: e if e > 0 else None for k, e in _named(fit.standard_errors_, arguments).items()}
    lives = replace(lives, errors=errors)
    if np.any(fit.penalizer):  # which lifelines leaves in the log-likelihood that it reports
        lives = lives.noting(
            "The fit is penalised. The test is of its family, without the penalty."
        )
        return confirmed(lives, weights, fit.score(frame) * weights.sum())
    return confirmed(lives, weights, fit.log_likelihood_)


@dataclass(frozen=True)
class _Method:
    """One of a fit's own functions of its parameters, which may differ by row."""

    fit: Any
    name: str

    def __call__(self, args: dict[str, Floats], times: Floats) -> Floats:
        table, found = np.array([args[k] for k in self.fit._fitted_parameter_names]).T, times.copy()
        distinct, which = (table[:1], 0 * times) if not np.ptp(table, axis=0).any() else (
            np.unique(table, axis=0, return_inverse=True)
        )  # fmt: skip
        with scipy_hushed():
            for number, params in enumerate(distinct):
                chosen = which.ravel() == number
                found[chosen] = getattr(self.fit, self.name)(params, times[chosen])
        return found


def _univariate(given: Any, fit: Any) -> tuple[Any, Any]:
    """It keeps its data. One of SciPy's families is then checked as any sample is."""
    data, kind, values = _as_fitted(fit), type(fit).__name__, fit._fitted_parameters_
    ends, size, weights = ends_of(data), len(data), np.asarray(fit.weights, dtype=float)
    _check_same_rows(given, ends, kind)
    names, ones = list(fit._fitted_parameter_names), np.ones((size, 1))
    errors = np.sqrt(np.diag(fit.variance_matrix_)).tolist()
    about: Any = {
        "params": dict(zip(names, values.tolist(), strict=True)),
        "errors": {k: e if e > 0 else None for k, e in zip(names, errors, strict=True)},
    }
    if hasattr(given, "iloc"):
        columns = {str(k): copy.deepcopy(given[k]) for k in getattr(given, "columns", ())}
        about |= {"covariates": columns, "labels": np.array(given.index), "indexed": True}
    if kind in _UNIVARIATE:
        family, links = _UNIVARIATE[kind]
        own = {k: (link(x), ones) for (k, link), x in zip(links.items(), values, strict=True)}
        lives = confirmed(family_lives(family, ends, own, **about), weights, fit.log_likelihood_)
        if family != "gengamma":
            return Intervals(
                *lives.ends[:2], entry=None if data.entry is None else lives.ends[2]
            ), family
        return replace(lives, name="generalised gamma", terms=()), None
    methods = _Method(fit, "_cumulative_hazard"), _Method(fit, "_log_hazard")
    args = {name: value * ones[:, 0] for name, value in zip(names, values, strict=True)}
    law, channels = FormulaLaw(None, args, dict, *methods, np.median(ends[0].clip(0)) or 1.0), []
    for j, (name, (low, _)) in enumerate(zip(names, fit._bounds, strict=True)):
        positive = low is not None and low >= 0
        unit = args[name] if positive else ones[:, 0] * min(np.nan_to_num(errors[j]) or 1.0, 1.0)
        channels.append(Channel(name, ones, np.array([j]), unit, unit))
    lives = lives_of(kind, "lifelines", ends, law, channels, **about)
    return confirmed(lives, weights, fit.log_likelihood_), None


def _check_same_rows(given: Any, ends: Floats, kind: str) -> None:
    if given is None:
        return
    times = np.where(np.isinf(ends[0]), ends[1], ends[0])
    if isinstance(given, Intervals):
        same = np.array_equal(ends_of(given)[:2], ends[:2])
    else:
        columns = [given[name] for name in given] if hasattr(given, "columns") else [given]
        same = any(np.array_equal(one, times) for one in columns)
    if not same:
        raise ValueError(
            f"data does not have the times that this {kind} was fitted to. It keeps its own, so "
            "pass it alone, as check(fitter)"
        )
