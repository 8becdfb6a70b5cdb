"""Which distribution is it? Several models checked on the same data."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._adapters.tables import refuse_weighted
from .._base.columns import Gaps
from .._base.errors import FitError, quietly
from .._base.types import Seed
from .._base.validation import as_choice, bare
from .._core.plan import Plan
from .._data.forms import Data
from .._data.intervals import Intervals
from .._data.reference import Reference
from .._diagnosis.candidates import Candidate, shortlist
from .._diagnosis.remedies import attempting
from .._diagnosis.wider import wider
from .._families.lookup import family_names
from .._families.model import Model
from .._mle.fitted import Fitted
from .._mle.runaway import nearest_limit
from .._mle.search import hurried
from .check import checked, checked_data, posed
from .check_comparison import CheckComparison, Each
from .check_fits import as_fits, check_fits, models_by_row
from .check_result import Check
from .compare import Comparison, labelled_models
from .drift import check_columns
from .options import check_plan


def check_all(
    data: Any,
    models: Any = None,
    *,
    alpha: float = 0.05,
    n_resamples: int = 9999,
    nan_policy: str = "raise",
    rng: Seed = None,
    workers: int | Executor = -1,
    progress: bool | str = "auto",
) -> Comparison:
    """Check several models, rank them by AIC, and say which fit and which cannot be told apart.

    Each test allows for its own fit, and equals what `check` gives with the same `rng`. A model
    that cannot be tested gets a row with the reason.

    Parameters
    ----------
    data : array_like, Counts, Binned, Rounded, Censored, Intervals, a histogram or regressions
        The observations; or a list or a dict of fitted regressions of one response, which may be
        transformed in some of them.
    models : list, dict or Reference, optional
        Models as `check` takes them; a dict gives their labels. Either all or none of them may
        have a distribution for each row. By default, common families that suit the data: counts,
        positive values with or without zeros, shares, or the real line. Tied values on an even
        grid are then taken as rounded to it, and a family whose fit runs to a simpler one is not
        tested. If none fits, wider families and mixtures are tried. With a `Reference` to a table,
        `data` is a table too, and each column is compared, with its missing values.
    alpha, n_resamples, nan_policy, rng, workers, progress
        As for `check`.

    Returns
    -------
    Comparison
        Index it by label for a model's `Check`. For two tables it is a `Drift`.

    Raises
    ------
    ValueError
        If some of `models` give densities where others give probabilities.

    Examples
    --------
    >>> import lpsmooth as lp
    >>> table = lp.check_all(lp.datasets.covid_hospitalization(), n_resamples=999, rng=0)
    >>> list(table)[0], table["poisson"].pvalue
    ('zinb', 0.001)
    """
    plan = check_plan(n_resamples, alpha, rng, workers, progress)
    policy = as_choice("nan_policy", nan_policy, ("raise", "omit"))
    with plan.working("Fitting"):
        return _check_all(data, models, policy, plan)


def _check_all(data: Any, models: Any, policy: str, plan: Plan) -> Comparison:
    if isinstance(models, Reference):
        return check_columns(data, models, plan)
    if hasattr(models, "columns"):
        raise TypeError("models is a table; to compare two tables, pass it as lp.Reference(table)")
    refuse_weighted(data)
    if (fits := as_fits(data)) is not None:
        if models is not None:
            raise TypeError("data has fitted regressions, which are the models; leave models out")
        return check_fits(fits, plan, isinstance(data, Mapping))
    if (fits := models_by_row(data, models, policy == "omit")) is not None:
        return check_fits(fits, plan)
    data, gaps = checked_data(data, policy)
    if models is None:
        return check_chosen(data, gaps, plan, lambda one: (one.label, one.model))
    return check_given(data, gaps, plan, labelled_models(data, models))


def check_given(
    data: Data | Intervals, gaps: Gaps, plan: Plan, models: Mapping[str, Model | Exception]
) -> CheckComparison:
    def one(model: Model | Exception) -> Check:
        if not isinstance(model, Model):
            raise model
        return checked(posed(data, model, gaps), plan)

    each = Each()
    each.add(
        {label: partial(one, model) for label, model in models.items()},
        _calls_user(models.values()),
    )
    return each.table(omitted=gaps.count)


def _calls_user(models: Iterable[Model | Exception]) -> bool:
    return any(isinstance(model, Model) and model._family.calls_user for model in models)


def check_chosen(
    data: Data | Intervals, gaps: Gaps, plan: Plan, named: Callable[[Candidate], tuple[str, Model]]
) -> CheckComparison:
    """The usual families; and while none fits, the likeliest of each wider list."""
    chosen, each, sources = shortlist(data), Each(asked_for=False), dict[str, Candidate]()

    def fitted(candidate: Candidate, model: Model) -> Any:
        own = chosen.rounded if candidate.rounded and chosen.rounded else data
        if (problem := posed(own, model, gaps)).fitted.estimate.runaway:
            raise _no_peak(problem.fitted)
        return problem

    def one(candidate: Candidate, model: Model) -> Check:
        return checked(fitted(candidate, model), plan)

    def add(*candidates: Candidate) -> None:
        labels, models = zip(*map(named, candidates), strict=True)
        sources.update(zip(labels, candidates, strict=True))
        checks = {
            k: partial(one, sources[k], model) for k, model in zip(labels, models, strict=True)
        }
        each.add(checks, _calls_user(models))

    add(*chosen.candidates)
    if not each.all_rejected:
        return each.table(chosen, gaps.count)
    best = each.results[label := min(each.results, key=lambda label: each.results[label].aic)]
    like, state = sources[label], best._one_law("model")
    for stage in wider(state.analysis, replace(like, atoms=()), "bump" in state.kinds):
        aics = []
        for candidate in (replace(one, atoms=like.atoms, rounded=like.rounded) for one in stage):
            with attempting(), hurried():
                if candidate.label not in {one.label for one in sources.values()}:
                    aic = fitted(candidate, candidate.model).fitted.aic + 2 * candidate.searched
                    aics.append((aic, candidate))
        least, candidate = min(aics, key=lambda one: one[0], default=(np.inf, like))
        if least < min(one.aic for one in each.results.values()):
            add(candidate)
        if not each.all_rejected:
            break
    return each.table(replace(chosen, widened=True), gaps.count)


def _no_peak(fitted: Fitted) -> FitError:
    with quietly():
        limit = nearest_limit(fitted.law)
    if limit and family_names().get(bare(limit.split(maxsplit=1)[1])) != fitted.name:
        return FitError(f"the fit runs to a limit of the family, {limit} distribution")
    return FitError(f"the fit runs to an end of the range of {fitted.estimate.runaway[0]}")
