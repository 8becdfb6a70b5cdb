"""The public functions for one distribution, or several, on plain data."""

from collections.abc import Callable, Mapping
from typing import Any

from .._api.check import checked_data
from .._api.check_all import check_each
from .._api.check_result import Check
from .._api.compare import Comparison, compare, labelled_models
from .._api.options import check_plan
from .._api.smooth_fit import SmoothFit
from .._diagnosis.candidates import shortlist
from .inputs import Renamed, from_plain, review
from .values import fit_values, one_law_values, smooth_test_values


def _values(result: Any, data: dict[str, Any], model: Renamed) -> dict[str, Any]:
    if isinstance(result, Check):
        review(data, model, result._one_law("model").analysis)
        return one_law_values(result, model)
    review(data, model, getattr(result, "fit", result)._analysis)
    return (fit_values if isinstance(result, SmoothFit) else smooth_test_values)(result, model)


def run(function: Callable[..., Any], data: Any, model: Renamed, **options: Any) -> dict[str, Any]:
    """`function` is `check`, `smooth_test` or `smooth_fit`."""
    return _values(function(from_plain(data), model.model, **options), data, model)


def run_all(
    data: Any,
    specs: Mapping[str, Any] | None,
    translate: Callable[[Any], Renamed],
    spell: Callable[[Any], tuple[str, Any]] | None = None,
    **options: Any,
) -> dict[str, Any]:
    """`compare` on the models that `translate` makes of `specs`, or with `spell`, `check_all`.

    That gives the label and the spec of each model that `check_all` chooses.
    """
    own = from_plain(data)
    own, omitted = checked_data(own, options.pop("nan_policy")) if spell else (own, 0)
    chosen, rounded = None if specs else shortlist(own), {}
    if chosen and spell:
        spelt = [(*spell(one), one.rounded) for one in chosen.candidates]
        specs = {label: spec for label, spec, _ in spelt}
        rounded = {label: chosen.rounded for label, _, used in spelt if used and chosen.rounded}
    models, refused = dict[str, Renamed](), dict[str, Exception]()
    for label, spec in (specs or {}).items():
        try:
            models[label] = translate(spec)
        except (TypeError, ValueError) as error:
            refused[label] = error
    found: dict[str, Any] = {label: one.model for label, one in models.items()}
    if spell:
        found = labelled_models(own, found) if found and not chosen else found
        pairs = {label: (rounded.get(label, own), one) for label, one in (found | refused).items()}
        table: Any = check_each(pairs, omitted, check_plan(progress="auto", **options), chosen)
    else:
        table = compare(own, found, **options) if found else Comparison({}, {})
        table.errors.update({label: str(error) for label, error in refused.items()})
    results = {label: _values(one, data, models[label]) for label, one in table.results.items()}
    return {
        "table": {name: column for name, column in table.to_dict().items() if name != "params"},
        "results": list(results.values()),
        "summary": spell and table._text({k: one["estimate"] for k, one in results.items()}),
        "models": [specs[label] if chosen and specs else None for label in results],
        "steps": [rounded[label].step if label in rounded else None for label in results],
    }
