"""From a mixed model as it was fitted to the model that is tested."""

from dataclasses import replace

import numpy as np

from ..._base.phrases import phrase
from ..._data.rows import Rows
from ..._data.spreads import off_boundaries
from ..._families.by_row import RoundedLaw
from ..._latent.laplace import refitted, with_likelihood
from ..._latent.model import Model
from ..._numerics.matrices import hat
from ..by_row.left_out import CERTAIN, LEVERAGED, REPRODUCED, check_testable, only, separated
from ..by_row.recording import on_grid

_AGREE = 0.01  # between two computations of a predictor, as a mean square, in its variances
_REMOTE = 5.0  # log-likelihood to be gained for each parameter, from which an estimate is poor


def _confirm(model: Model) -> None:
    """A mistake about the library's conventions must not pass for a misfit."""
    rows, n = model.rows, model.design.n
    assert rows.latent
    theirs, ours = rows.latent.fitted, model.conditional.eta[:n]
    theirs = model.mode.eta[:n] if theirs is None else theirs  # then the fixed effects must agree
    known = model.variances[:n] + 1e-4 / np.maximum(model.mode.weights[:n], 1e-300)
    if not (gap := np.mean((ours - theirs) ** 2 / known)) <= _AGREE:
        raise ValueError(
            f"could not reproduce the fitted values of this {rows.name} from its estimates: they "
            f"are off by about {np.sqrt(gap):.2g} standard errors. It may have failed to converge, "
            f"or have changed since; {phrase('refit_mixed')}"
        )


def prepare(rows: Rows, confirmed: bool) -> tuple[Rows, Model]:
    """The rows as they were fitted, with their likelihood; and the model that is tested."""
    assert rows.latent
    vouched, model = rows.latent.vouched, Model.of(rows := off_boundaries(rows))
    if vouched and not confirmed:
        _confirm(model)
    given = rows = with_likelihood(model, model.conditional)
    check_testable(given)
    if not confirmed and (_is_rough(rows) or not vouched):
        rows = _at_likeliest(rows)
        given = rows if model.design.n_groups else given  # a GAM keeps its own smoothness
    rows = only(rows, ~separated(rows), CERTAIN)
    if rows.channels and rows.channels[0].name == "mean":
        rows = only(rows, hat(rows.channels[0].design) < REPRODUCED, LEVERAGED)
    if len(rows) < 3:
        raise ValueError(
            f"the fixed effects settle all but {len(rows)} of the rows, too few to test the fit; "
            "drop or pool the levels that are seen once, or that separate the outcomes"
        )
    rows = _rounded(on_grid(rows))
    if len(rows) < len(given) or rows.latent is not given.latent:
        return given, Model.of(rows)
    return given, Model.of(rows, model.design)


def _is_rough(rows: Rows) -> bool:
    """Whether it is of a kind whose variances libraries may not fit by maximum likelihood."""
    assert rows.latent
    return rows.kind in ("gamma", "invgauss") or (
        rows.kind == "norm" and rows.latent.link != "identity"
    )


def _at_likeliest(rows: Rows) -> Rows:
    best = refitted(rows)
    assert rows.latent
    gain = best.log_likelihood() - rows.log_likelihood()
    if gain > _REMOTE * (rows.n_parameters + 3) and not rows.latent.vouched:
        rows = rows.doubting(
            f"the log-likelihood is {gain:,.0f} below its maximum, so the misfit may be that of "
            "the estimates and not of the model; check that the covariance holds variances, that "
            "the link and the dispersion are as fitted, and that the fit converged"
        )
    return replace(best, doubts=rows.doubts) if _is_rough(rows) else rows


def _rounded(rows: Rows) -> Rows:
    """Rounding adds a twelfth of the squared step to a normal's fitted variance."""
    law = rows.law
    if not (isinstance(law, RoundedLaw) and rows.kind == "norm"):
        return rows
    added = law.step**2 / 12 * np.mean(law.args["weight"] / law.args["dispersion"])
    return replace(rows, law=law.with_args(dispersion=law.args["dispersion"] * max(1 - added, 0.1)))
