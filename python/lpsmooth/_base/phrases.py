"""How messages refer to the user's own code, which may be in Python or in R."""

import contextlib
from collections.abc import Iterator, Mapping
from contextvars import ContextVar

PYTHON = {
    "data": "data",
    "drop": ".dropna()",
    "binned": "lp.Binned",
    "counts": "lp.Counts",
    "rounded": "lp.Rounded",
    "censored": "lp.Censored",
    "intervals": "lp.Intervals",
    "omit": 'nan_policy="omit"',
    "from_text": "convert it first, for example with .astype(float)",
    "decimal_comma": '[float(str(x).replace(",", ".")) for x in {name}]',
    "points_and_comma": '[float(str(x).replace(".", "").replace(",", ".")) for x in {name}]',
    "thousands": '[float(str(x).replace(",", "")) for x in {name}]',
    "row_of": "table[{label!r}]",
    "with_trials": 'lp.Model("binom", fixed={{"n": ...}})',
    "rounded_to": "lp.Rounded(data, step={step})",
    "atom_at": "lp.Model.with_atom(model, at={at})",
    "fix_parameters": "fix some parameters with lp.Model",
    "fix_loc": "fix loc or a shape, as in lp.Model(family, fixed={{'loc': 0}})",
    "threshold": 'lp.Model("gpd", fixed={{"loc": threshold}})',
    "whole_family": "(stats.norm, not stats.norm(mean, sd))",
    "check": "lp.check",
    "check_all": "lp.check_all",
    "mixture": "lp.Model.mixture",
    "trials": "var_weights=",
    "refit": "fit it again, or describe it with lp.Conditional",
    "refit_mixed": "fit it again, or describe it with lp.Mixed",
    "along": ".along(x)",
    "corrected": ".corrected",
    "recalibrate": ".recalibrate(predictions)",
    "by_row": "stats.poisson(mu)",
    "square": "each row of the matrix was taken as a draw",
    "n_fitted": "lp.Draws(draws, n_fitted=...)",
    "ensemble": "lp.Draws(draws, joint=False)",
    "weights": ".weights",
    "reference": "lp.Reference(sample)",
    "cured": "lp.Cured",
    "curves": "lp.SurvivalCurves(times, values)",
    "skew_t": "stats.jf_skew_t",
    "no_selection": "selection=None",
}

_SPOKEN: ContextVar[Mapping[str, str]] = ContextVar("phrases", default=PYTHON)


def phrase(key: str, **values: object) -> str:
    return _SPOKEN.get()[key].format(**values)


@contextlib.contextmanager
def speaking(phrases: Mapping[str, str]) -> Iterator[None]:
    """Word this thread's messages with other phrases, which have the keys of `PYTHON`."""
    token = _SPOKEN.set(phrases)
    try:
        yield
    finally:
        _SPOKEN.reset(token)
