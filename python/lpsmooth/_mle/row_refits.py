"""Fitting the rows again: without some of them, in another family, or with another link."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from .._adapters.regressions import CHANCES, FAMILIES, orthonormal
from .._base.types import Floats, Mask
from .._data.rows import Channel, Rows
from .._families.by_row import ZERO_PROB, RowLaw
from .._numerics.links import LINKS
from .._numerics.predictors import Term, Values, maximise, values_at

MOST_TRIALS = 500  # of a beta-binomial, whose cdf is a sum
_SAME = 1e-6  # relative


def natural_link(rows: Rows, name: str) -> str:
    """The one under which an argument stays valid."""
    if name in (ZERO_PROB, "p") or (name == "mean" and rows.kind in ("binom", "beta", "betabinom")):
        return "logit"
    signed = name in ("loc", "skew") or name.startswith("cut ") or rows.law.args[name].min() <= 0
    signed |= name == "mean" and rows.kind in ("norm", "t", "skewnorm", "ordered")
    return "identity" if signed or (name, rows.kind) == ("dispersion", "genpoisson") else "log"


def _slope(rows: Rows, channel: Channel) -> Floats:
    """As it was before any row was studentised."""
    own = channel is rows.channels[0]
    return channel.slope / (rows.law.args.get("shrink", 1.0) if own else 1.0)


def link_of(rows: Rows, channel: Channel) -> str:
    """The fit's own, if the slopes show it. Any other agrees with the fit to first order."""
    usual, value = natural_link(rows, channel.name), rows.law.args[channel.name]
    for name in (usual, *LINKS) if channel.name in ("mean", ZERO_PROB) else ():
        ratios = _slope(rows, channel) / LINKS[name].rate(value)
        inner = ratios[(np.abs(value) > _SAME) & (np.abs(value - 1) > _SAME)]
        if len(inner) and np.ptp(inner) <= _SAME * np.abs(inner).max():
            return name
    return usual


@dataclass(frozen=True)
class Mover:
    """The rows' law at parameters that are measured from the present ones."""

    rows: Rows
    links: dict[str, str]
    sizes: dict[str, float]  # of a large change in each linear predictor
    terms: list[Term]

    @classmethod
    def of(cls, rows: Rows) -> "Mover":
        links, sizes, terms = {one.name: link_of(rows, one) for one in rows.channels}, {}, []
        for one in rows.channels:
            rate = LINKS[links[one.name]].rate(rows.law.args[one.name])
            sizes[one.name] = size = float(np.median(one.unit / np.abs(rate)))
            factor = np.nan_to_num(_slope(rows, one) / rate / size, posinf=0, neginf=0)
            terms.append(Term(one.name, one.design * factor[:, None], one.columns))
        return cls(rows, links, sizes, terms)

    def law(self, values: Values) -> RowLaw:
        moved = {}
        for name, by in values.items():
            link = LINKS[self.links[name]]
            moved[name] = link.inverse(link.of(self.rows.law.args[name]) + self.sizes[name] * by)
            if natural_link(self.rows, name) == "logit":
                moved[name] = moved[name].clip(*CHANCES)
        return self.rows.law.with_args(**moved)

    def moved(self, values: Values) -> Rows:
        found, channels = replace(self.rows, law=self.law(values)), []
        for one in self.rows.channels:
            rate = LINKS[self.links[one.name]].rate
            before, after = rate(self.rows.law.args[one.name]), rate(found.law.args[one.name])
            unit = one.unit if one.name.startswith("cut ") else unit_of(found, one.name)
            slope = np.nan_to_num(one.slope * after / before)
            channels.append(replace(one, slope=slope, unit=unit))
        return replace(found, channels=tuple(channels))

    def __call__(self, params: Floats) -> Any:
        """As a frozen SciPy distribution."""
        law = self.law(values_at(self.terms, params))
        return law.dist(**law.keywords)


def unit_of(rows: Rows, name: str) -> Floats:
    value, link = rows.law.args[name], natural_link(rows, name)
    if link == "identity":
        placing = name in ("mean", "loc") and "scale" in rows.law.keywords
        return rows.law.keywords["scale"] + 0 * value if placing else np.full(len(value), 0.2)
    return np.minimum(value, 1 - value) if link == "logit" else value


def refitted(rows: Rows, kept: Mask | bool = True) -> Rows:
    """At the maximum likelihood of those that are `kept`."""
    mover = Mover.of(rows)

    def logs(values: Values) -> Floats:
        return np.where(kept, mover.law(values).logpdf(rows.y), 0.0)

    point, value = maximise(logs, np.ones(len(rows)), mover.terms, np.zeros(rows.n_columns))
    if not np.isfinite(value):
        raise ValueError("the model rules out some of the data")
    return mover.moved(values_at(mover.terms, point))


def design_of(rows: Rows, name: str) -> Floats:
    """Of an argument's linear predictor; it has no columns if that is not fitted."""
    own = [term.design for term in Mover.of(rows).terms if term.name == name]
    return own[0] if own else np.zeros((len(rows), 0))


def with_design(rows: Rows, name: str, design: Floats, link: str = "") -> Rows:
    """With that argument fitted on this design. No other may share its parameters."""
    others = [one for one in rows.channels if one.name != name]
    own = next((one for one in rows.channels if one.name == name), None)
    if own and any(np.isin(one.columns, own.columns).any() for one in others):
        raise ValueError("its parameters are shared")
    link = link or (link_of(rows, own) if own else natural_link(rows, name))
    design, rate = orthonormal(design), LINKS[link].rate(rows.law.args[name])
    made = Channel(name, design, np.arange(design.shape[1]), rate, unit_of(rows, name))
    first = name == rows.channels[0].name if rows.channels else True
    first |= name in ("mean", "loc")
    return with_channels(rows, [made, *others] if first else [*others, made], made)


def with_channels(rows: Rows, channels: list[Channel], new: Channel | None = None) -> Rows:
    """With the parameters numbered afresh."""
    used = np.unique(np.concatenate([[], *(one.columns for one in channels if one is not new)]))
    numbered = []
    for one in channels:
        columns = len(used) + one.columns if one is new else np.searchsorted(used, one.columns)
        numbered.append(replace(one, columns=columns))
    return replace(rows, channels=tuple(numbered), in_step=rows.in_step and not new)


def freed(rows: Rows, name: str, *columns: Floats) -> Rows:
    """With a constant and these columns added to an argument's linear predictor."""
    design = np.column_stack([design_of(rows, name), np.ones(len(rows)), *columns])
    return with_design(rows, name, design)


def by_mean(rows: Rows) -> Rows:
    """Counts that were given by SciPy's parameters, in those of a regression."""
    args, ones = rows.law.args, np.ones(len(rows))
    if rows.kind == "nbinom" and "p" in args and not (rows.channels or args["loc"].any()):
        own = {"mean": args["n"] * (1 / args["p"] - 1), "dispersion": 1 / args["n"]}
        own |= {"weight": ones, "power": 2 * ones}
        return replace(rows, law=RowLaw(rows.law.dist, own, FAMILIES["nbinom"][2]))
    name = {"poisson": "mu", "binom": "p"}.get(rows.kind)
    if name not in args or args["loc"].any() or any(one.name != name for one in rows.channels):
        return rows
    mean = args[name].clip(CHANCES[0], CHANCES[1] if name == "p" else np.inf)
    law = RowLaw(
        rows.law.dist, {"mean": mean, "weight": args.get("n", ones)}, FAMILIES[rows.kind][2]
    )
    found = replace(rows, law=law, channels=())
    return with_design(found, "mean", design_of(rows, name)) if rows.channels else found


def family_of(rows: Rows) -> str:
    """A negative binomial with no extra variance is a Poisson. Empty unless it goes by its mean."""
    kind = "poisson" if rows.law.dist is stats.poisson else rows.kind
    return kind if "mean" in rows.law.args else ""


def in_family(rows: Rows, kind: str, **starts: Any) -> Rows:
    """With the same mean and zeros, and these arguments fitted as before, but for a "power"."""
    kept = ("mean", "weight", ZERO_PROB, "dispersion")
    args = {name: value for name, value in rows.law.args.items() if name in kept}
    args |= {name: start + np.zeros(len(rows)) for name, start in starts.items()}
    _, dist, translate = FAMILIES[kind]
    law = replace(rows.law, dist=dist, translate=translate, args=args)
    channels = [one for one in rows.channels if one.name in args and one.name not in starts]
    found = with_channels(replace(rows, law=law, kind=kind), channels)
    for name in starts:
        found = found if name == "power" else freed(found, name, *design_of(rows, name).T)
    return found


def wider_counts(rows: Rows) -> dict[str, Callable[[], Rows]]:
    """The families that allow more spread than the rows' own, by name."""
    family, args = family_of(rows), rows.law.args
    if family == "binom" and 1 < args["weight"].max() <= MOST_TRIALS:
        return {"beta-binomial": lambda: in_family(rows, "betabinom", dispersion=0.1)}
    if family != "poisson" and not (family == "nbinom" and rows.channels):
        return {}
    found: dict[str, Callable[[], Rows]] = {}
    for power, name in ((2.0, "negative binomial"), (1.0, "negative binomial, NB1")):
        if family == "poisson" or args["power"][0] != power:
            exposure = args["weight"] ** (power - 1)  # which leaves the dispersion as it is
            start = 0.3 * np.median(args["mean"]) ** (2 - power) * exposure
            found[name] = partial(in_family, rows, "nbinom", dispersion=start, power=power)
    return found
