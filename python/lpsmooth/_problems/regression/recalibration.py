"""The changes that can be made to predictions, in words that say how to make them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from ..._base.types import Floats
from ..._data.rows import Rows
from ..._diagnosis.results import Kind
from ..._families.by_row import ZERO_PROB, RowLaw
from ..._report.families import one_of
from ..._report.text import listed, number, share_text
from .changes import Alongs, Change, Variant, count_families
from .refits import LINKS, design_of, family_of, freed, natural_link, with_channels, with_design

_CALLED = {"loc": "centre", "mean": "mean", "df": "degrees of freedom"}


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
    rows, found = variant.rows, []
    for channel in rows.channels:
        name, new = channel.name, rows.law.args[channel.name]
        if name == ZERO_PROB:
            zeros = "zeros" if "hurdle" in variant.zeros else "extra zeros"
            found.append(f"{share_text(new[0])} {zeros}")
        elif name not in (("loc", "scale", "mean") if variant.family else given.law.args):
            found.append(f"{name} = {number(new[0], 3)}")
        else:
            found.append(_change(given, name, new))
    if not variant.family and not variant.zeros:
        return f"with {listed(found)}, the model"
    name, _, form = (variant.family or "Poisson").partition(", ")
    form = "Jones and Faddy's" if name == "skew t" else form
    name = one_of(variant.zeros + name + (f" ({form})" if form else ""))
    return f"{name} with {listed(found)}" if found else name


def _change(given: Rows, name: str, new: Floats) -> str:
    link, old = natural_link(given, name), given.law.args[name]
    called = "odds" if link == "logit" else _CALLED.get(name, name)
    each = "the" if called in ("odds", "degrees of freedom") else "each"
    before, after = LINKS[link].of(old), LINKS[link].of(new)
    if np.ptp(after - before) < 1e-6 * (1 + np.abs(after).max()):
        by = (after - before).mean()
        if link == "identity":
            return f"{each} {called} {'raised' if by > 0 else 'lowered'} by {number(abs(by), 3)}"
        return f"{each} {called} multiplied by {number(np.exp(by), 3)}"
    if name == "loc" and np.ptp(by := (new - old) / given.law.args.get("scale", np.nan)) < 1e-6:
        way = "raised" if by[0] > 0 else "lowered"
        return f"each centre {way} by {number(abs(by[0]), 3)} times its given scale"
    own = {"identity": called, "log": f"log({called})", "logit": "log-odds"}[link]
    columns = {"": 1 + 0 * old} | ({own: before} if np.ptp(before) else {})
    other = {"scale": "loc", "loc": "scale"}.get(name, "")
    if other in given.law.args and np.ptp(given.law.args[other]):
        columns[_CALLED.get(other, other)] = given.law.args[other]
    slopes = np.linalg.lstsq(np.column_stack(list(columns.values())), after, rcond=None)[0]
    pairs = zip(columns, slopes, strict=True)
    terms = [f"{number(b, 4)} {x}".strip() for x, b in pairs if abs(b) > 1e-9]
    return f"each {own} replaced by {' + '.join(terms).replace('+ -', '- ')}"
