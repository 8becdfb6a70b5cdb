"""Which distribution is it? Several models checked on the same data."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

from .._base.errors import FitError, collecting_warnings, quietly, warn
from .._base.types import Seed
from .._base.validation import as_choice, bare
from .._core.plan import Plan
from .._data.forms import Data
from .._data.intervals import Intervals
from .._diagnosis.candidates import Shortlist, shortlist
from .._families.lookup import family_names
from .._families.model import Model
from .._mle.fitted import Fitted
from .._mle.runaway import nearest_limit
from .check import check_fit, checked_data, fit_one
from .check_comparison import CheckComparison, as_comparison
from .compare import Comparison, labelled_models
from .options import check_plan
from .smooth import warn_if_no_verdict

Pairing = tuple[Data | Intervals, Model | Exception]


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
    data : array_like, Counts, Binned, Rounded, Censored, Intervals or a histogram
        The observations.
    models : list or dict, optional
        Models as `check` takes them; a dict gives their labels. By default, common families that
        suit the data: counts, positive values with or without zeros, shares, or the real line.
        Tied values on an even grid are then taken as rounded to it, and a family whose fit runs to
        a simpler one is not tested.
    alpha, n_resamples, nan_policy, rng, workers, progress
        As for `check`.

    Returns
    -------
    Comparison
        Index it by label for a model's `Check`.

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
    data, omitted = checked_data(data, as_choice("nan_policy", nan_policy, ("raise", "omit")))
    if models is not None:
        given = labelled_models(data, models)
        return check_each({label: (data, one) for label, one in given.items()}, omitted, plan)
    with quietly():
        chosen = shortlist(data)
    problems: dict[str, Pairing] = {
        one.label: (chosen.rounded if one.rounded and chosen.rounded else data, one.model)
        for one in chosen.candidates
    }
    return check_each(problems, omitted, plan, chosen)


def check_each(
    problems: Mapping[str, Pairing], omitted: int, plan: Plan, chosen: Shortlist | None = None
) -> CheckComparison:
    """`chosen` is where the models came from, unless the user gave them."""
    results, errors, messages, aside = {}, {}, list[str](), list[str]()
    for label, (data, model) in problems.items():
        try:
            if not isinstance(model, Model):
                raise model
            with collecting_warnings() as caught:
                fitted = fit_one(data, model)
                if chosen and fitted.estimate.runaway:
                    raise _no_peak(fitted)
                results[label] = check_fit(data, omitted, model, fitted, plan)
            (aside if chosen and results[label]._verdict.rejected else messages).extend(caught)
        except Warning:  # from the user's own code, and the caller has asked for those to be raised
            raise
        except Exception as error:
            errors[label] = str(error) or type(error).__name__
    # Those about the data come with every model. Others are of no use if they are about a model
    # that the user did not ask for, and that is rejected.
    for message in dict.fromkeys(messages + [text for text in aside if aside.count(text) > 1]):
        warn(message)
    if undecided := [one._verdict for one in results.values() if one._verdict.rejected is None]:
        warn_if_no_verdict(undecided[0])
    return as_comparison(results, errors, chosen, omitted)


def _no_peak(fitted: Fitted) -> FitError:
    with quietly():
        limit = nearest_limit(fitted.law)
    if limit and family_names().get(bare(limit.split(maxsplit=1)[1])) != fitted.name:
        return FitError(f"the fit runs to a limit of the family, {limit} distribution")
    return FitError(f"the fit runs to an end of the range of {fitted.estimate.runaway[0]}")
