"""Several models tested on the same data."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._adapters.tables import as_data
from .._base.errors import quietly
from .._base.phrases import phrase
from .._base.validation import as_choice, shown
from .._data.forms import Binned, Rounded
from .._data.intervals import Intervals
from .._families.model import Model, as_model
from .._report import comparison_table
from .._report.cd_picture import cd_picture
from .._simulate.outcome import Outcome
from .smooth import options_like_smooth_test, tested, warn_if_no_verdict
from .smooth_result import as_result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` or `check_all` found: a row for each model, lowest AIC first.

    Index it by label for a model's `SmoothTestResult` or `Check`; iterate over it for the labels.

    From `check_all`, each model has a verdict: ``"fits"`` if it is not rejected and its AIC is
    within ``2 log(1 / alpha)`` of the best such, so that the data cannot tell them apart;
    ``"fits less well"`` if it is further behind; or ``"rejected"``.

    Attributes
    ----------
    results : dict
        The result of each model that could be tested, by label.
    errors : dict
        The reason for each that could not.
    """

    results: dict[str, Any]
    errors: dict[str, str]

    def __getitem__(self, label: str) -> Any:
        if label not in self.results:
            reason = self.errors.get(label, f"the labels are {list(self)}")
            raise KeyError(f"no result for {shown(label)}: {reason}")
        return self.results[label]

    def __iter__(self) -> Iterator[str]:
        return iter([*self.results, *self.errors])

    def __len__(self) -> int:
        return len(self.results) + len(self.errors)

    def to_dict(self) -> dict[str, list[Any]]:
        """Columns of plain Python values, as ``pandas.DataFrame`` takes them.

        A model that could not be tested has its reason under ``"error"``, and None elsewhere.
        """
        gaps = [None] * len(self.errors)
        return {
            "model": list(self),
            **{name: [*map(get, self.results), *gaps] for name, get in self._measures().items()},
            "error": [*[None] * len(self.results), *self.errors.values()],
        }

    def _measures(self) -> dict[str, Callable[[str], Any]]:
        """Each column, as a function of the label."""
        outcomes = self._outcomes
        return {
            "params": lambda label: outcomes[label].analysis.params,
            "log_likelihood": lambda label: outcomes[label].analysis.log_likelihood,
            "aic": lambda label: outcomes[label].analysis.aic,
            "pvalue": lambda label: outcomes[label].pvalue,
            "distance": lambda label: outcomes[label].analysis.density.distance,
            "where": lambda label: comparison_table.where(outcomes[label]),
        }

    @property
    def _outcomes(self) -> dict[str, Outcome]:
        return {label: result._outcome for label, result in self.results.items()}

    def summary(self) -> str:
        """The table as text."""
        return comparison_table.as_text(comparison_table.rows(self._outcomes, self.errors))

    def plot(self, scale: str = "u") -> "Figure":
        """Draw a grid with each model's CD-plot, and return the figure.

        From `check_all` it has the first six models, and `scale` is ``"x"``, for data units,
        unless you give ``"u"``.
        """
        from .._report.draw.grid import plot_grid

        with quietly():
            pictures = {label: cd_picture(one, label) for label, one in self._outcomes.items()}
            return plot_grid(pictures, self.errors, as_choice("scale", scale, ("u", "x")))

    def _repr_html_(self) -> str:
        rows = comparison_table.rows(self._outcomes, self.errors)
        return comparison_table.as_html(rows, self.errors)

    def __repr__(self) -> str:
        return self.summary()


def compare(data: Any, models: Any, **options: Any) -> Comparison:
    """Test several models on the same data, and rank them by AIC.

    A model that cannot be tested becomes a row with the reason. Every model gets the same
    replicate seed, so its row equals what `smooth_test` gives with that `rng`.

    Parameters
    ----------
    data : array_like, Counts, Binned, Rounded, Censored or a histogram
        The observations.
    models : list or dict
        Models as `smooth_test` takes them; a dict gives their labels.
    **options
        Any options of `smooth_test`.

    Returns
    -------
    Comparison

    Raises
    ------
    ValueError
        If some models give densities where others give probabilities: their likelihoods cannot
        be compared.

    Examples
    --------
    >>> import lpsmooth as lp
    >>> days = lp.datasets.covid_hospitalization()
    >>> table = lp.compare(days, ["poisson", "nbinom", "zinb"], n_resamples=999, rng=0)
    >>> list(table)
    ['zinb', 'nbinom', 'poisson']
    >>> table["zinb"].pvalue
    1.0
    """
    checked = options_like_smooth_test(options)
    data = as_data(data)
    outcomes, errors = {}, {}
    with checked.plan.working("Fitting"):
        for label, model in labelled_models(data, models).items():
            try:
                if not isinstance(model, Model):
                    raise model
                outcomes[label] = tested(data, model, checked)
            except Warning:  # the caller has asked for warnings to be raised
                raise
            except Exception as error:
                errors[label] = str(error) or type(error).__name__
    if undecided := [outcome for outcome in outcomes.values() if outcome.rejected is None]:
        warn_if_no_verdict(undecided[0])
    ranked = sorted(outcomes, key=lambda label: outcomes[label].analysis.aic)
    return Comparison({label: as_result(outcomes[label]) for label in ranked}, errors)


def labelled_models(data: Any, models: Any) -> dict[str, Model | Exception]:
    if not isinstance(models, (list, tuple, Mapping)):
        raise TypeError(f"models must be a list of models, or a dict of them, got {shown(models)}")
    if not models:
        raise ValueError("models is empty; give at least one")
    found: dict[str, Model | Exception] = {}
    for label, given in with_labels(models):
        model: Model | Exception
        try:
            model = as_model(given)
            name = model._family.name
        except (TypeError, ValueError) as error:
            model, name = error, getattr(given, "name", None) or str(given)
        found[unique_label(name if label is None else str(label), found)] = model
    _check_comparable(data, {k: v for k, v in found.items() if isinstance(v, Model)})
    return found


def with_labels(given: Any) -> Iterable[tuple[Any, Any]]:
    """The entries of a dict; or those of a list, each with None for its label."""
    return given.items() if isinstance(given, Mapping) else ((None, one) for one in given)


def unique_label(name: str, taken: Mapping[str, Any]) -> str:
    numbered = (f"{name} ({count})" for count in itertools.count(2))
    return next(one for one in itertools.chain([name], numbered) if one not in taken)


def _check_comparable(data: Any, models: dict[str, Model]) -> None:
    # Every likelihood is then a probability of the same cells, or only one kind can be tested.
    if isinstance(data, (Binned, Rounded, Intervals)):
        return
    kinds: dict[Any, str] = {}
    for label, model in models.items():
        kinds.setdefault((model._family.discrete, model._family.atoms), label)
    if len(kinds) > 1:
        first, second = list(kinds.values())[:2]
        raise ValueError(
            f"models {first!r} and {second!r} cannot be ranked: one gives a probability where the "
            "other gives a density. Compare discrete models, continuous models and models with an "
            f"atom separately, or pass the data as {phrase('binned')}, which makes all of them "
            "probabilities"
        )
