"""Array aliases used throughout."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Seed: TypeAlias = Any  # whatever numpy.random.default_rng takes


def frozen(values: Any) -> Floats:
    """A read-only copy, for arrays that results hand to users."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def just_below(x: Any) -> Any:
    """The threshold t for which X <= t means X < x."""
    return np.nextafter(x, -np.inf)


class ReadOnly:
    """Keeps a frozen object's arrays read-only through pickling."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            self.__dict__[name] = frozen(value) if isinstance(value, np.ndarray) else value
