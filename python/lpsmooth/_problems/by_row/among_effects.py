"""Whether a mixed model's or a GAM's misfit changes along a covariate."""

from dataclasses import dataclass

import numpy as np

from ..._base.types import Floats, Indices
from ..._core.evidence import TIE, Evidence, combine
from ..._core.plan import Plan
from ..._latent.design import Block, fixed_design
from ..._latent.model import Model
from ..._latent.replicates import draw
from ..._latent.trends import Functions, Levels, adding_up, one_sided, ordered_statistic
from .added_effects import missing_slopes
from .covariates import Covariate, as_covariate
from .state import RowState
from .trend import DEGREE, NothingToTest
from .words import SLOPES

WEIGHTS = {"mean": 0.3, "curve": 0.3, "spread": 0.4, "wiggles": 0.6}
_FOR_SLOPES = 0.3  # the weight of the statistics for missing random slopes
_LEFT = 0.02  # of a function, once the fixed effects are taken from it, for it to be tested
_UNFOLLOWED = 0.2  # the same for a cosine, once the smooths are taken from it too
_WIGGLES = 24  # cosines beyond those
_TIED = 0.3
_LARGEST, _MOST_COVARIATES = 100, 6  # of a basis that they go beyond, and in a verdict


@dataclass(frozen=True)
class Found:
    """`among` is the random intercept whose groups the covariate belongs to, if there is one."""

    evidence: Evidence
    count: int  # of replicates
    among: Block | None = None


def _is_constant(values: np.ndarray, codes: Indices) -> bool:
    own = np.zeros(codes.max() + 1)
    own[codes] = values
    return np.array_equal(own[codes], values)


def _grouping(model: Model, covariate: Covariate) -> tuple[Block, Indices] | None:
    """The coarsest random intercept within whose groups the covariate is the same."""
    found = []
    for block, own in zip(model.design.blocks, model.information, strict=True):
        codes, varies = block.effect.codes(), block.covariance[0, 0] * own[0, 0] > _LEFT
        shared = codes is not None and block.count < len(codes) and varies
        if codes is not None and shared and block.effect.terms[0] == "intercept":
            found += [(block, codes)] if _is_constant(covariate.values, codes) else []
    return min(found, key=lambda one: one[0].count, default=None)


def _beyond(columns: Floats, basis: Floats, least: float) -> Floats:
    """In order, what each has that the basis and the earlier ones lack, as a row of length 1."""
    found = list[Floats]()
    for column, own in zip(columns.T, (columns - basis @ (basis.T @ columns)).T, strict=True):
        own = own - sum((one * (one @ own) for one in found), 0.0)
        if own @ own > least * (column @ column):
            found.append(own / np.linalg.norm(own))
    return np.reshape(found, (len(found), len(columns)))


def wiggles(model: Model, covariate: Covariate, most: int = _WIGGLES) -> Floats:
    """Cosines of its rank that are finer than the smooths follow, a row each."""
    sizes = [one.count for one in model.design.blocks if one.effect.kind == "smooth"]
    if not sizes:
        return np.zeros((0, model.design.n))
    return _beyond(
        covariate.cosines(min(max(sizes), _LARGEST) + most), model.followed, _UNFOLLOWED
    )[:most]


def unfollowed(model: Model) -> dict[str, Floats]:
    """For a GAM's verdict: what its smooths leave of curves along the fitted values, and of
    cosines along each covariate. The residuals along its own curves show only their penalty."""
    rows = model.rows
    if model.design.n_groups == model.design.n_latent:
        return {}
    codes, table = Covariate("", model.curves).basis(DEGREE + 2)
    found = {"mean": _beyond(table[codes], model.followed, _LEFT)}
    named = (as_covariate(name, rows) for name in rows.terms)
    varied = [one for one in named if len(np.unique(one.values)) > _WIGGLES // 2]
    for number, covariate in enumerate(varied[-_MOST_COVARIATES:]):
        found[f"wiggles {number}"] = wiggles(model, covariate, _WIGGLES // 2)
    return {name: one for name, one in found.items() if len(one)}


def _along_numbers(model: Model, covariate: Covariate, plan: Plan, widen: bool) -> Found:
    basis, (codes, table), group = fixed_design(model.rows), covariate.basis(DEGREE), None
    columns = {"mean": table[codes], "curve": covariate.powers(DEGREE - 1)}
    parts = {name: _beyond(one, basis, _LEFT) for name, one in columns.items()}
    parts["wiggles"] = wiggles(model, covariate)
    for_mean, units = np.vstack(list(parts.values())), None
    if group := _grouping(model, covariate):
        units = adding_up(group[1])
        for_mean = (units @ for_mean.T).T / np.bincount(group[1])
    parts["spread"] = columns["mean"].T[: 0 if RowState(model.rows).binary else None].copy()
    if not any(map(len, parts.values())):
        raise NothingToTest.along(covariate)
    slopes = {f"{SLOPES}{one.name}": x for one, x in missing_slopes(model.rows, covariate.values)}
    measure = Functions(
        np.ascontiguousarray(for_mean), parts["spread"], units, widen, tuple(slopes.values())
    )
    drawn = draw(model, measure, plan, by_row=True)
    *sums, rest = np.split(drawn.adjusted(drawn.values), np.cumsum([*map(len, parts.values())]), 1)
    found = {k: ordered_statistic(x) for k, x in zip(parts, sums, strict=True) if x.size}
    found |= {name: one_sided(own) for name, own in zip(slopes, rest.T, strict=True)}
    weights = WEIGHTS | dict.fromkeys(slopes, _FOR_SLOPES / max(len(slopes), 1))
    evidence = combine({name: x[: drawn.count + 1] for name, x in found.items()}, weights, TIE)
    return Found(evidence, drawn.count, group and group[0])


def is_absorbed(design: Floats, codes: Indices) -> bool:
    """Whether an orthonormal design has a parameter for each level."""
    return bool(
        np.all(np.sum((adding_up(codes) @ design) ** 2, axis=1) > 0.999 * np.bincount(codes))
    )


def ties_rows(leverages: Floats, codes: Indices) -> bool:
    """Whether the fit so links each level's residuals that errors of the wrong shape would pass
    for spreads that differ. By simulation, each unit of this is worth half a standard error."""
    return bool(np.mean(leverages) * np.sqrt(codes.max() + 1) > _TIED)


def levels_evidence(values: Floats, mean: bool, spread: bool) -> Evidence:
    """From the columns of `Levels`, centred."""
    names = ["mean"] * mean + ["curve"] * mean + ["spread"] * spread
    columns = {"mean": values[:, 0], "curve": values[:, 1], "spread": values[:, 2]}
    return combine({name: one_sided(columns[name]) for name in names}, WEIGHTS, TIE)


def _along_levels(model: Model, covariate: Covariate, plan: Plan) -> Found:
    codes, group = np.unique(covariate.values, return_inverse=True)[1], _grouping(model, covariate)
    own = (one.effect for one in model.design.blocks if one.effect.terms[0] == "intercept")
    known = [one for effect in own if (one := effect.codes()) is not None]
    modelled = any(one.max() == codes.max() and _is_constant(one, codes) for one in known)
    mean = not (modelled or is_absorbed(fixed_design(model.rows), codes))
    spread = not RowState(model.rows).binary
    if not (mean or spread) or codes.max() + 1 == len(codes):
        raise NothingToTest.along(covariate)
    drawn = draw(model, Levels(adding_up(codes)), plan, by_row=True)
    values = drawn.adjusted(drawn.values)[: drawn.count + 1]
    return Found(levels_evidence(values, mean, spread), drawn.count, group and group[0])


def along_effects(model: Model, covariate: Covariate, plan: Plan, widen: bool) -> Found:
    """With `widen`, the model's variances are not trusted."""
    if covariate.levels is not None:
        return _along_levels(model, covariate, plan.branch(1))
    return _along_numbers(model, covariate, plan.branch(1), widen)
