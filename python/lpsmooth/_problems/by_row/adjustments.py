"""The changes that can be made to predictions, in words that say how to make them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from ..._adapters.regressions import FAMILIES
from ..._base.phrases import phrase
from ..._base.types import Floats
from ..._data.rows import Rows
from ..._diagnosis.results import Kind
from ..._families.by_row import ZERO_PROB, RowLaw
from ..._mle.row_refits import design_of, family_of, freed, natural_link, with_channels, with_design
from ..._numerics.links import LINKS
from ..._report.families import one_of
from ..._report.text import listed, number, share_text
from .changes import Alongs, Change, Variant, count_families, zeros_of

_CALLED = {"loc": "location", "mean": "mean", "df": "degrees of freedom"}
_CALLED["dispersion"] = "dispersion (1 / size)"
_EXACT = 0.005  # of a large change: how closely the printed numbers give the fitted ones


def changes_to_predictions(
    given: Rows, variant: Variant, alongs: Alongs, kinds: list[Kind]
) -> Iterator[Change]:
    rows = variant.rows
    args, whole_line = rows.law.args, np.isinf(given.law.support()[0]).all()
    names = [one for one in args if one in given.law.args and one not in ("weight", "power", "n")]
    names = [name for name in names if name != "loc" or (whole_line and not rows.law.discrete)]

    def freeing(names: list[str], *columns: Floats) -> Variant:
        made = rows
        for name in names:
            made = freed(made, name, *columns)
        return replace(variant, rows=made)

    for name in names:
        yield partial(freeing, [name])
        if np.ptp(own := LINKS[natural_link(given, name)].of(given.law.args[name])):
            yield partial(freeing, [name], own)
    if len(names) > 1:
        yield partial(freeing, [name for name in names if name != "df"])
    if "uneven_spread" in alongs and whole_line and "scale" in names:
        yield partial(freeing, ["scale"], given.law.args["loc"])
    if family_of(rows):
        yield from count_families(variant, [kind for kind in kinds if kind != "spread"])
    elif given.kind in ("norm", "t", "logistic", "laplace") and "skew" not in variant.family:
        reshaped = partial(_reshaped, variant, given.law.args["scale"])
        half = np.median(args.get("df", 10.0)).clip(2, 20) / 2
        if not variant.family:
            yield partial(reshaped, "Student's t", stats.t, df=2 * half)
        if given.kind == "norm" and not variant.family:
            lean = np.sign(stats.skew((rows.y - args["loc"]) / args["scale"]))
            yield partial(reshaped, "skew normal", stats.skewnorm, a=2 * lean)
        yield partial(reshaped, "skew t", stats.jf_skew_t, a=half, b=half)


def _reshaped(variant: Variant, scale: Floats, name: str, dist: Any, **starts: float) -> Variant:
    rows = variant.rows
    args = {key: rows.law.args[key] for key in ("loc", "scale")}
    args |= {key: start + 0 * rows.y for key, start in starts.items()}
    channels = [one for one in rows.channels if one.name in ("loc", "scale")]
    made = with_channels(replace(rows, law=RowLaw(dist, args), kind=name), channels)
    for key in (*starts, "scale"):
        made = freed(made, key)
    if "a" in starts:  # a skew moves the mean in proportion to the scale
        mean = np.nan_to_num(dist.mean(**starts)) * scale
        made = replace(made, law=made.law.with_args(loc=args["loc"] - mean))
        made = with_design(made, "loc", np.column_stack([design_of(made, "loc"), scale]))
    return replace(variant, rows=made, family=name)


def words_for(given: Rows, variant: Variant) -> str:
    rows, shapes, found = variant.rows, [], []
    for channel in rows.channels:
        name, new = channel.name, rows.law.args[channel.name]
        if name == ZERO_PROB:
            zeros = "zeros" if "hurdle" in zeros_of(rows) else "extra zeros"
            found.append(f"{share_text(new[0])} {zeros}")
        elif name not in (("loc", "scale", "mean") if variant.family else given.law.args):
            shapes.append(f"{name} = {number(new[0], 3)}")
        else:
            found.append(_change(given, name, new, float(np.median(channel.unit))))
    found = shapes + found
    if not variant.family and not zeros_of(rows):
        return f"with {listed(found)}, the model"
    name, _, form = (variant.family or FAMILIES[family_of(rows)][0]).partition(", ")
    form = phrase("skew_t") if name == "skew t" else form
    name = one_of(zeros_of(rows) + name + (f" ({form})" if form else ""))
    return f"{name} with {listed(found)}" if found else name


def _printed(columns: list[Floats], target: Floats, unit: float) -> list[str] | None:
    """The fewest digits of the coefficients that give the target; None if none do."""
    design = np.column_stack(columns)
    sizes = np.abs(design).max(axis=0)
    slopes = np.linalg.lstsq(design / sizes, target, rcond=None)[0] / sizes
    slopes[np.abs(slopes) * sizes < unit * _EXACT**2] = 0.0
    for digits in range(3, 17):
        texts = [number(one, digits) for one in slopes]
        if np.abs(design @ np.array(texts, dtype=float) - target).max() < unit * _EXACT:
            return texts
    return None


def _moved(text: str) -> str:
    return f"lowered by {text[1:]}" if text.startswith("-") else f"raised by {text}"


def _change(given: Rows, name: str, new: Floats, unit: float) -> str:
    link, args, ones = natural_link(given, name), given.law.args, np.ones(len(new))
    called = "odds" if link == "logit" else _CALLED.get(name, name)
    each = f"{'the' if called in ('odds', 'degrees of freedom') else 'each'} {called}"
    before, after = LINKS[link].of(args[name]), LINKS[link].of(new)
    unit = unit if link == "identity" else 1.0
    if by := _printed([ones], after - before, unit):
        factor = number(np.exp(np.mean(after - before)), 3)
        return f"{each} {_moved(by[0])}" if link == "identity" else f"{each} multiplied by {factor}"
    if (
        name == "loc"
        and "scale" in args
        and (by := _printed([args["scale"]], after - before, unit))
    ):
        return f"{each} {_moved(by[0])} times its given scale"
    own = {"identity": called, "log": f"log({called})", "logit": "log-odds"}[link]
    columns = {"": ones} | ({own: before} if np.ptp(before) else {})
    other = {"scale": "loc", "loc": "scale"}.get(name, "")
    wider = {**columns, _CALLED.get(other, other): args[other]} if other in args else columns
    for some in (columns, wider):
        if slopes := _printed(list(some.values()), after, unit):
            terms = [f"{b} {x}".strip() for x, b in zip(some, slopes, strict=True) if float(b)]
            return f"each {own} replaced by {' + '.join(terms).replace('+ -', '- ')}"
    raise ValueError("the change cannot be put in words")
