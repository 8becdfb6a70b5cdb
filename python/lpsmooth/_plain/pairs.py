"""The check of one sample, or one table, against another, on plain data."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._api.check import check
from .._api.check_all import check_all
from .._api.check_result import Check, as_check
from .._api.drift import Drift
from .._api.options import check_plan
from .._base.errors import collecting_warnings
from .._data.reference import Reference, Weighted
from .inputs import Vector, from_plain
from .panels import panel_values
from .values import check_values, followed_values


@dataclass(frozen=True)
class _Unread:
    """A column that could not be sent, and says why when it is read."""

    reason: str

    def __array__(self, *options: Any, **named: Any) -> np.ndarray:
        raise TypeError(self.reason)


def _sample(given: dict[str, Any]) -> Any:
    """It is a form of data; or it has a "vector" or "columns", and perhaps "weights"."""
    if "form" in given:
        return from_plain(given)
    own: Any = Vector(**given["vector"]) if "vector" in given else {
        one["name"]: _Unread(one["error"]) if "error" in one else Vector(**one)
        for one in given["columns"]
    }  # fmt: skip
    return own if given.get("weights") is None else Weighted(own, given["weights"])


def _values(result: Check, advised: bool) -> dict[str, Any]:
    found = check_values(result, result._diagnosed(advised), advised)
    return found | {"weights": np.asarray(result.weights)}


def check_pair(data: Any, reference: Any, **options: Any) -> dict[str, Any]:
    return _values(check(_sample(data), Reference(_sample(reference)), **options), True)


def along_pair(data: Any, reference: Any, x: Any, **options: Any) -> dict[str, Any]:
    with collecting_warnings():  # they were given when it was first made
        first = check(
            _sample(data), Reference(_sample(reference)), n_resamples=19, nan_policy="omit", rng=0
        )
    result = as_check(replace(first._checked, plan=check_plan(progress="auto", **options)))
    return followed_values(result.along(Vector(**x))._followed)


def check_tables(data: Any, reference: Any, **options: Any) -> dict[str, Any]:
    table = check_all(_sample(data), Reference(_sample(reference)), **options)
    assert isinstance(table, Drift)
    return {
        "table": table.to_dict(),
        "results": [_values(one, False) for one in table.results.values()],
        "summary": table.summary(),
        "html": table.to_html(),
        "panels": list(map(panel_values, table._panels())) if table.results else [],
    }
