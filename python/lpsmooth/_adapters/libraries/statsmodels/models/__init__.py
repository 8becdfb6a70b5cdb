"""A module for each group of models. Its ADAPTERS go by the names of their classes."""

import importlib
import pkgutil

from ..parts import Adapter

ADAPTERS: dict[str, Adapter] = {
    name: adapter
    for module in pkgutil.iter_modules(__path__)
    for name, adapter in importlib.import_module(f"{__name__}.{module.name}").ADAPTERS.items()
}
