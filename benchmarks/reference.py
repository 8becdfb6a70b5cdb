"""Two samples, beside SciPy's permutation test, NumPy's sort, and a check of 1,000 gamma values."""

import warnings
from typing import Any

import numpy as np
from scipy import stats

import lpsmooth as lp

from .table import markdown
from .timing import medians, timer


def _checked(new: Any, old: Any, function: Any = lp.check, **options: Any) -> str:
    return str(function(new, lp.Reference(old), rng=0, progress=False, **options))


def _anderson(new: Any, old: Any) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        stats.anderson_ksamp([new, old], method=stats.PermutationMethod(9999))


def _table(rng: np.random.Generator, shift: float) -> dict[str, Any]:
    """Of every five columns one is counts and one is text, and one may have moved."""
    n, columns = 100_000, []
    for _ in range(10):
        columns += [rng.normal(shift, 1, n), rng.lognormal(0, 1, n), rng.random(n).round(3)]
        columns += [rng.poisson(3, n), rng.choice(list("abcdefgh"), n).astype(object)]
    return {f"x{k}": one for k, one in enumerate(columns)}


def table() -> str:
    rng = np.random.default_rng(0)
    gammas = rng.gamma(2, size=1000)
    few, many = rng.normal(size=(2, 1000)), rng.normal(size=(2, 10**7))
    tables = _table(rng, 0.1), _table(rng, 0.0)
    pairs = {
        "1,000 a side, the p-value alone; `anderson_ksamp`": (
            lambda: lp.check(few[0], lp.Reference(few[1]), rng=0, progress=False).pvalue,
            lambda: _anderson(*few),
        ),
        "the same, shifted, with its diagnosis": (
            lambda: _checked(few[0] + 0.3, few[1]),
            lambda: _anderson(*few),
        ),
        "ten million a side; `np.sort` of both": (lambda: _checked(*many), lambda: np.sort(many)),
        "50 columns of 100,000 rows; a check of 1,000 gamma values": (
            lambda: _checked(*tables, lp.check_all),
            lambda: str(lp.check(gammas, "gamma", rng=0, progress=False)),
        ),
    }
    rows = []
    for name, tasks in pairs.items():
        ours, theirs = medians(*map(timer, tasks))
        rows.append([name, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.3g}"])
    for n in (1000, 10**7):
        own, least = medians(
            *(timer(lambda n=n, k=k: _checked(*many[:, :n], n_resamples=k)) for k in (99_999, 99))
        )
        rows.append([f"99,900 more replicates, {n:,} a side", f"{own - least:.2f}", "", ""])
    return markdown(["the check, and its peer", "seconds", "the peer's", "ratio"], rows)
