"""Truncated and hurdle models of counts, from the model before its cut."""

from dataclasses import replace
from functools import partial

from .._families.cut_counts import TruncatedLaw
from .regressions import FAMILIES, Regression


def truncated(fit: Regression, cut: int) -> Regression:
    """Its counts lie above `cut`, but for any zeros that `zero_prob` gives: that is a hurdle."""
    if cut < 0:
        return fit
    _, dist, translate = FAMILIES[fit.kind]
    prefix = "hurdle " if fit.zero_prob else "truncated " if cut else "zero-truncated "
    return replace(
        fit, law=partial(TruncatedLaw, dist, translate=translate, cut=cut), prefix=prefix
    )
