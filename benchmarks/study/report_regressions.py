"""The study's tables and verdict for regressions."""

import numpy as np
from scipy import stats

from benchmarks.table import markdown

from .regressions import LEGENDRE_POWER, TRENDS
from .report import FAMILY_LEVEL, Results, of_kind
from .simulate import LEVELS

_TESTS = "KS", "dispersion", "zero inflation", "check"


def _mean_power(results: Results) -> dict[str, float]:
    cells = list(of_kind(results, "regression_power").values())
    return {test: float(np.mean([cell[test] for cell in cells])) for test in ("KS", "check")}


def tables(results: Results) -> str:
    cells, sizes = of_kind(results, "regression_size"), {}
    for (name, _), cell in sorted(cells.items(), key=lambda item: item[0][1]):
        rates = " / ".join(f"{100 * count / cell['tested']:.1f}" for count in cell["rejected"])
        sizes.setdefault(name, [name]).append(rates)
    powers = {name: cell for (name,), cell in of_kind(results, "regression_power").items()}
    powers["**mean**"] = _mean_power(results)
    rows = [[k, *(f"{v[t]:.2f}" if t in v else "" for t in _TESTS)] for k, v in powers.items()]
    trends = [[k, f"{v[0] / v[1]:.2f}"] for (k,), v in of_kind(results, "regression_trend").items()]
    parts = [
        markdown(["regression", "n = 50", "n = 500"], list(sizes.values())),
        f"Fits that failed in statsmodels: {sum(cell['refused'] for cell in cells.values())}.",
        markdown(["truth, n = 200", *_TESTS], rows),
        markdown(["truth, n = 200", "`along` rejects"], trends),
    ]
    return "\n\n".join(parts) + "\n"


def problems(results: Results, full: bool) -> list[str]:
    cells, trends = of_kind(results, "regression_size"), of_kind(results, "regression_trend")
    rates = [
        (f"{name}, n = {n}: size at {level}", count, cell["tested"], level)
        for (name, n), cell in cells.items()
        for level, count in zip(LEVELS, cell["rejected"], strict=True)
    ]
    rates += [(f"along, {k}", *cell, 0.05) for (k,), cell in trends.items() if not TRENDS[k][1]]
    found = [
        f"{name} is {count / total:.3f}"
        for name, count, total, level in rates
        if stats.binom.sf(count - 1, total, level) < FAMILY_LEVEL / len(rates)
    ]
    found += [
        f"along misses {k}" for (k,), v in trends.items() if TRENDS[k][1] and v[0] < 0.7 * v[1]
    ]
    if full:
        for (name,), cell in of_kind(results, "regression_power").items():
            if cell["check"] < LEGENDRE_POWER.get(name, 0.0) - 0.1:
                found.append(f"{name}: check has power {cell['check']:.2f}")
        if (mean := _mean_power(results))["check"] < mean["KS"] + 0.3:
            found.append("on regressions, check leads KS by under 0.3")
    return found
