"""A mixed model's or a GAM's misfit along a covariate of the rows, or of their groups."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.types import totals
from ..._base.validation import plural
from ..._core.plan import Plan
from ..._core.verdict import Verdict
from ..._data.rows import Rows
from ..._diagnosis.results import Departure
from ..._latent.design import Block
from ..._latent.model import Model
from ..._report.pictures import Panel
from ..by_row import words
from ..by_row.among_effects import along_effects, ties_rows
from ..by_row.covariates import Covariate, as_covariate
from ..by_row.followed import Followed, followed
from ..by_row.profile import Profile, profile_among
from ..by_row.residual_pictures import residual_panel
from ..by_row.state import RowState
from ..by_row.trend import check_varies, is_response, rises_with, trend_of


def _of_groups(
    model: Model, block: Block, covariate: Covariate, alpha: float
) -> tuple[Departure, Panel]:
    """Their effects take up a trend along their own covariate, so it is those that show it."""
    effect, codes, n = block.effect, block.effect.codes(), model.design.n
    assert codes is not None
    own = covariate.at(np.unique(codes, return_index=True)[1])
    by_row = np.zeros(n)  # with any slopes, as an intercept may lie far from the group's own rows
    for one in (x for x in model.design.blocks if x.effect.name == effect.name):
        found = one.by_level(model.mode.eta[n:])[: one.effect.width].T / one.sizes
        by_row += one.effect.design @ found.ravel()
    values = totals(codes, by_row) / np.bincount(codes)
    scale = np.sqrt(np.mean(values**2))
    profile: Profile = profile_among(
        values / scale, own, own.groups(3 if own.levels is None else 10), alpha
    )
    sizes = profile.mean * np.sqrt(profile.size)
    shown = sorted({int(sizes.argmin()), int(sizes.argmax())})
    places = "; ".join(
        f"{words.group_place(own, profile, g)} ({plural(profile.size[g], 'group')}), they average "
        f"{profile.mean[g] * scale:+.2g}"
        for g in shown
    )
    lead = "differ by" if own.levels else "follow"
    text = f"The predicted effects of {effect.name} {lead} {own.name}: {places}."
    label = f"standardised effect of {effect.name}"
    return Departure("trend", 0, (), text), residual_panel(
        own, values / scale, profile, label, alpha
    )


def _read(x: Any, model: Model) -> Covariate:
    """Numbers that only label the model's groups are a factor."""
    covariate, n = as_covariate(x, model.rows), model.design.n
    values, fitted = covariate.values, model.conditional.eta[:n]
    for effect in (one.effect for one in model.design.blocks if covariate.levels is None):
        if (codes := effect.codes()) is None:
            continue
        labels = [str(level).removesuffix(".0") for level in effect.levels]
        first = np.unique(codes, return_index=True)[1]
        if np.array_equal(values[first][codes], values) and labels == [
            f"{v:.15g}" for v in values[first]
        ]:
            order = np.argsort(values[first])
            return Covariate(
                covariate.name, np.argsort(order)[codes].astype(float), [labels[k] for k in order]
            )
    own = fitted - model.offset[:n]
    ours = model.design.n_groups and own.std() > 0.01 * fitted.std() and len(np.unique(values)) > 4
    if is_response(covariate, model.rows) or (ours and rises_with(covariate, fitted)):
        raise ValueError(
            f"{covariate.name} is the response or its fitted values, which every row's own error "
            "moves, so a trend along it would mean nothing; the verdict already looks along the "
            "values that the other rows predict"
        )
    return covariate


def follow(given: Rows, model: Model, state: RowState, x: Any, plan: Plan, widen: bool) -> Followed:
    check_varies(covariate := _read(x, model), state.rows)
    found = along_effects(model, covariate, plan, widen)
    verdict = Verdict("bootstrap", plan.alpha, found.count, found.evidence.pvalue)
    trend = trend_of(state, covariate, verdict, found.evidence, widen)
    strongest = found.evidence.strongest
    own = found.among and found.among.count > len(np.unique(covariate.values)) * bool(
        covariate.levels
    )
    if found.among and own and not (verdict.rejected and strongest == "spread"):
        named, panel = _of_groups(model, found.among, covariate, plan.alpha)
        trend = replace(trend, named=named, panel=panel)
    codes, doubtful = covariate.codes, widen and verdict.rejected and strongest == "spread"
    if doubtful and codes is not None and ties_rows(model.leverages, codes):
        note = "In groups this small, errors of the wrong shape can pass for spreads that differ."
        trend = replace(trend, notes=(note,))
    return followed(trend, given, plan)
