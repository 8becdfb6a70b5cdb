"""Lifetimes with covariates, beside a check of 1,000 gamma values."""

from typing import Any

import numpy as np

import lpsmooth as lp

from .study.survival import EFFECTS, RECORDS, SPREAD, design, fitted, weibull
from .table import markdown
from .timing import apart, medians, memory_added, timer

_RECORDS = "right", "right, in whole days", "five visits, rarer in one arm", "none"


def _case(record: str, n: int) -> tuple[Any, Any]:
    rng = np.random.default_rng(0)
    x = design(rng, n)
    data = RECORDS[record](rng, weibull(x, np.append(EFFECTS, -np.log(SPREAD))).rvs(n, rng), x)
    return data, fitted(data, x)


def _checked(*case: Any) -> str:
    return str(lp.check(*case, rng=0, progress=False))


def _memory(record: str, n: int) -> float:
    case = _case(record, n)
    return memory_added(lambda: _checked(*case))


def table() -> str:
    values, rows = np.random.default_rng(0).gamma(2, size=1000), []
    for record in _RECORDS:
        rows.append([record])
        for case in (_case(record, n) for n in (1000, 100_000)):
            own, unit = medians(
                timer(lambda x=case: _checked(*x)), timer(lambda: _checked(values, "gamma"))
            )
            rows[-1].append(f"{own:.2f} ({own / unit:.1f})")
        rows[-1].append(f"{apart(_memory, record, 100_000):.0f}")
    return markdown(["censoring; seconds (units)", "1,000 rows", "100,000 rows", "MB added"], rows)
