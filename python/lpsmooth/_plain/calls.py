"""The public functions for one distribution, or several, on plain data."""

from collections.abc import Callable, Mapping
from typing import Any

from .._api.check import checked_data
from .._api.check_all import check_chosen, check_given
from .._api.check_result import Check
from .._api.compare import Comparison, compare, labelled_models
from .._api.options import check_plan
from .._api.smooth_fit import SmoothFit
from .._data.forms import Rounded
from .._families.model import Model
from .inputs import Renamed, Spell, from_plain, review
from .values import fit_values, one_law_values, smooth_test_values, table_values


def _values(result: Any, data: Any, model: Renamed, spell: Spell | None) -> dict[str, Any]:
    if isinstance(result, Check):
        review(data, model, result._one_law("model").analysis)
        return one_law_values(result, model, spell)
    review(data, model, getattr(result, "fit", result)._analysis)
    return (fit_values if isinstance(result, SmoothFit) else smooth_test_values)(result, model)


def run(
    function: Any, data: Any, model: Renamed, spell: Spell | None = None, **options: Any
) -> dict[str, Any]:
    """`function` is `check`, `smooth_test` or `smooth_fit`. Remedies are tried if `spell`."""
    return _values(function(from_plain(data), model.model, **options), data, model, spell)


def run_all(
    data: Any,
    specs: Mapping[str, Any] | None,
    translate: Callable[[Any], Renamed],
    spell: Spell | None = None,
    **options: Any,
) -> dict[str, Any]:
    """`compare` on the models that `translate` makes of `specs`; or with `spell`, `check_all`."""
    own, models, refused = from_plain(data), dict[str, Renamed](), dict[str, Exception]()
    chosen: dict[str, Any] = {}
    for label, spec in (specs or {}).items():
        try:
            models[label] = translate(spec)
        except (TypeError, ValueError) as error:
            refused[label] = error

    def named(candidate: Any) -> tuple[str, Model]:
        assert spell
        label, chosen[label] = spell(candidate)
        models[label] = translate(chosen[label])
        return label, models[label].model

    found: dict[str, Any] = {label: one.model for label, one in models.items()}
    if not spell:
        table: Any = compare(own, found, **options) if found else Comparison({}, {})
        table.errors.update({label: str(error) for label, error in refused.items()})
    else:
        own, gaps = checked_data(own, options.pop("nan_policy"))
        plan, found = check_plan(progress="auto", **options), found and labelled_models(own, found)
        with plan.working("Fitting"):
            table = (
                check_given(own, gaps, plan, found | refused)
                if specs
                else check_chosen(own, gaps, plan, named)
            )
    results = {
        label: _values(one, data, models[label], None) for label, one in table.results.items()
    }
    taken = [getattr(getattr(one, "_checked", None), "data", own) for one in table.results.values()]
    return {
        **table_values(table, results),
        "models": [chosen.get(label) for label in results],
        "steps": [
            one.step if one is not own and isinstance(one, Rounded) else None for one in taken
        ],
    }
