"""`check_all` beside the package fitter, if that is installed: the time, and the first choice."""

import warnings
from importlib.util import find_spec
from typing import Any

import numpy as np

import lpsmooth as lp

from .study.choices import TRUTHS, N
from .table import markdown
from .timing import timer

_FAMILIES = "expon", "gamma", "lognorm", "norm"  # that both try by default
_SAMPLES = 5


def _ours(x: Any) -> str:
    return next(iter(lp.check_all(x, rng=0, progress=False)))


def _theirs(x: Any) -> str:
    import fitter

    own = fitter.Fitter(x, distributions=fitter.get_common_distributions())
    own.fit(progress=False)
    return str(next(iter(own.get_best())))


def table() -> str:
    if not find_spec("fitter"):
        return "The comparison with fitter needs that package."
    rng = np.random.default_rng(0)
    samples, rows = [(name, TRUTHS[name](rng, N)) for name in _FAMILIES * _SAMPLES], []
    for label, choose in (("`check_all`", _ours), ("fitter, on its ten common families", _theirs)):
        right, seconds = list[bool](), []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for name, x in samples:
                seconds.append(timer(lambda f=choose, a=x, b=name, c=right: c.append(f(a) == b))())
        rows.append([label, f"{sum(right)} of {len(right)}", f"{np.median(seconds):.2f}"])
    return markdown([f"n = {N}", "the true family is first", "median seconds"], rows)
