"""A module for each library whose fits `check` takes, named as the library is.

It has a function `rows_of(fit)`, and is imported only when `check` is handed an object of that
library. So no list needs to know of it.
"""

import functools
import importlib
import pkgutil
from collections.abc import Callable
from typing import Any

from scipy import stats

from ..._data.rows import Rows


@functools.cache
def _known(folders: tuple[str, ...]) -> frozenset[str]:
    return frozenset(module.name for module in pkgutil.iter_modules(folders))


def adapter_for(value: Any) -> Callable[[Any], Rows] | None:
    """By the packages that its class and their bases come from."""
    if isinstance(value, (stats.rv_continuous, stats.rv_discrete)):  # libraries have those too
        return None
    for kind in type(value).__mro__:
        if (library := kind.__module__.partition(".")[0]) in _known(tuple(__path__)):
            return importlib.import_module(f"{__name__}.{library}").rows_of
    return None
