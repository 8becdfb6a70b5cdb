"""A module for each library whose fits `check` takes, named as the library is.

It has a function `rows_of(fit)`, and is imported only when `check` is handed an object of that
library. So no list needs to know of it. If its fits do not keep their data, it also has
`with_data(data, fit, omit)`, which gives the data and the model that stand for the two.
"""

import functools
import importlib
import pkgutil
from collections.abc import Callable
from types import ModuleType
from typing import Any

from scipy import stats

from ..._data.rows import Rows


@functools.cache
def _known(folders: tuple[str, ...]) -> frozenset[str]:
    return frozenset(module.name for module in pkgutil.iter_modules(folders))


def adapter_for(value: Any) -> Callable[[Any], Rows] | None:
    return getattr(_module_for(value), "rows_of", None)


def unwrapped(data: Any, model: Any, omit: bool) -> tuple[Any, Any]:
    """The same, unless one of them is a fit that is given apart from its data."""
    given = (None, data) if model is None else (data, model)
    with_data = getattr(_module_for(given[1]), "with_data", None)
    return with_data(*given, omit) if with_data else (data, model)


def _module_for(value: Any) -> ModuleType | None:
    """By the packages that its class and their bases come from."""
    if isinstance(value, (stats.rv_continuous, stats.rv_discrete)):  # libraries have those too
        return None
    for kind in type(value).__mro__:
        if (library := kind.__module__.partition(".")[0]) in _known(tuple(__path__)):
            return importlib.import_module(f"{__name__}.{library}")
    return None
