"""Several models tested on the same data."""

import html
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _summary
from ._api import options_like_smooth_test, run_test, warn_if_no_verdict
from ._data import Binned, Rounded
from ._errors import quietly
from ._foreign import as_data
from ._model import Model, as_model
from ._result import SmoothTestResult
from ._validate import as_choice, shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADINGS = (
    "model",
    "parameters",
    "log-likelihood",
    "AIC",
    "p-value",
    "distance",
    "where it fails",
)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` found: a row for each model, lowest AIC first.

    Index it by label for a model's `SmoothTestResult`; iterate over it for the labels.

    Attributes
    ----------
    results : dict
        The result of each model that could be tested, by label.
    errors : dict
        The reason for each that could not.
    """

    results: dict[str, SmoothTestResult]
    errors: dict[str, str]

    def __getitem__(self, label: str) -> SmoothTestResult:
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
        measures = {
            "params": lambda result: dict(result.fit.params),
            "log_likelihood": lambda result: result.fit._log_likelihood,
            "aic": _aic,
            "pvalue": lambda result: result.pvalue,
            "distance": lambda result: result.distance,
            "where": _where,
        }
        gaps = [None] * len(self.errors)
        return {
            "model": list(self),
            **{name: [*map(get, self.results.values()), *gaps] for name, get in measures.items()},
            "error": [*[None] * len(self.results), *self.errors.values()],
        }

    def _rows(self) -> list[tuple[str, ...]]:
        rows = []
        for label, result in self.results.items():
            digits, at_floor = _summary.pvalue_text(result)
            rows.append(
                (
                    label,
                    _summary.parameter_text(_summary.fitted_and_fixed(result)[0]) or "as given",
                    f"{result.fit._log_likelihood:.1f}",
                    f"{_aic(result):.1f}",
                    f"<= {digits}" if at_floor else digits,
                    f"{result.distance:.3f}" if result.fit.selected else "no term",
                    _where(result, 3),
                )
            )
        return rows + [
            (label, *[""] * 5, f"not tested: {why}") for label, why in self.errors.items()
        ]

    def summary(self) -> str:
        """The table as text."""
        rows = [_HEADINGS, *self._rows()]
        widths = [max(len(row[i]) for row in rows) for i in range(len(_HEADINGS) - 1)]
        return "\n".join(
            "  ".join(
                [
                    cell.ljust(width) if i < 2 else cell.rjust(width)
                    for i, (cell, width) in enumerate(zip(row, widths, strict=False))
                ]
                + [row[-1]]
            ).rstrip()
            for row in rows
        )

    def plot(self, scale: str = "u") -> "Figure":
        """Draw a grid with each model's CD-plot, and return the figure."""
        from ._plots.grid import plot_grid

        with quietly():
            return plot_grid(self, as_choice("scale", scale, ("u", "x")))

    def _repr_html_(self) -> str:
        def line(tag: str, row: tuple[str, ...], style: str) -> str:
            cells = "".join(f'<{tag} style="{style}">{html.escape(cell)}</{tag}>' for cell in row)
            return f"<tr>{cells}</tr>"

        plain, trouble = _summary.CELL_STYLE, _summary.CELL_STYLE + _summary.TROUBLE_STYLE
        rows = [
            line("td", row, trouble if row[0] in self.errors else plain) for row in self._rows()
        ]
        return _summary.html_table("Models by AIC", line("th", _HEADINGS, plain) + "".join(rows))

    def __repr__(self) -> str:
        return self.summary()


def _aic(result: SmoothTestResult) -> float:
    return 2 * result.fit._estimate.n_free - 2 * result.fit._log_likelihood


def _where(result: SmoothTestResult, most: int | None = None) -> str:
    places = [
        f"{region.direction} {_summary.place(result, region)}{_summary.ripple_mark(region)}"
        for region in result.regions
    ]
    if most is not None and len(places) > most:
        places[most:] = [f"{len(places) - most} more"]
    if (rejected := _summary.rejected(result)) is None:
        places.insert(0, "no verdict")
    return "; ".join(places) or ("spread out" if rejected else "")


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
    candidates = _labelled(models)
    _check_comparable(data, {k: v for k, v in candidates.items() if isinstance(v, Model)})
    results, errors = {}, {}
    for label, model in candidates.items():
        try:
            if not isinstance(model, Model):
                raise model
            results[label] = run_test(data, model, checked)
        except Warning:  # the caller has asked for warnings to be raised
            raise
        except Exception as error:
            errors[label] = str(error) or type(error).__name__
    undecided = [result for result in results.values() if _summary.rejected(result) is None]
    if undecided:
        warn_if_no_verdict(undecided[0])
    return Comparison(dict(sorted(results.items(), key=lambda item: _aic(item[1]))), errors)


def _labelled(models: Any) -> dict[str, Model | Exception]:
    if not isinstance(models, (list, tuple, Mapping)):
        raise TypeError(f"models must be a list of models, or a dict of them, got {shown(models)}")
    if not models:
        raise ValueError("models is empty; give at least one")
    found: dict[str, Model | Exception] = {}
    for label, given in (
        models.items() if isinstance(models, Mapping) else ((None, m) for m in models)
    ):
        model: Model | Exception
        try:
            model = as_model(given)
            name = model._family.name
        except (TypeError, ValueError) as error:
            model, name = error, getattr(given, "name", None) or str(given)
        name = unique = name if label is None else str(label)
        repeats = 1
        while unique in found:
            repeats += 1
            unique = f"{name} ({repeats})"
        found[unique] = model
    return found


def _check_comparable(data: Any, models: dict[str, Model]) -> None:
    if isinstance(data, (Binned, Rounded)):
        return  # every likelihood is then a probability of the same cells
    kinds: dict[Any, str] = {}
    for label, model in models.items():
        kinds.setdefault((model._family.discrete, model._family.atoms), label)
    if len(kinds) > 1:
        first, second = list(kinds.values())[:2]
        raise ValueError(
            f"models {first!r} and {second!r} cannot be ranked: one gives a probability where the "
            "other gives a density. Compare discrete models, continuous models and models with an "
            "atom separately, or pass the data as lp.Binned, which makes all of them probabilities"
        )
