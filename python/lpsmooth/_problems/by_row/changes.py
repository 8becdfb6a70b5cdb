"""The changes that can be made to a fitted regression. Each is only begun here, not fitted."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import stats

from ..._adapters.regressions import FAMILIES, orthonormal
from ..._base.types import Floats
from ..._data.rows import Rows
from ..._diagnosis.results import Kind
from ..._diagnosis.wider import MISSED
from ..._families.by_row import ZERO_PROB, RowLaw
from ..._families.cut_counts import TruncatedLaw
from ..._mle.row_refits import (
    MOST_TRIALS,
    design_of,
    family_of,
    freed,
    in_family,
    link_of,
    wider_counts,
    with_design,
)
from ..._numerics.links import LINKS
from ..._report.families import one_of
from ..._report.text import listed
from .added_effects import intercept_for, larger_basis, likeliest_slope, spline, with_effects
from .covariates import MOST_TERMS, Covariate, as_covariate
from .trend import MOST_LEVELS

Alongs = dict[Kind, Covariate]  # what the mean and the spread were found to follow

_CHANCE_LINKS = "logit", "probit", "complementary log-log"
_ERRORS = {"logit": stats.logistic, "probit": stats.norm, "complementary log-log": stats.gumbel_l}
_RANDOM_FROM = 8  # levels, from which their variance can be estimated
_POWERS = {0.5: "the square root of the response", 2.0: "the square of the response"}


@dataclass(frozen=True)
class Variant:
    """Rows, and how they differ from the user's. `jacobian` is that of a transformed response."""

    rows: Rows
    family: str = ""
    changes: tuple[str, ...] = ()
    jacobian: float = 0.0
    done: tuple[str, ...] = ()  # the parts that are changed only once

    def changed(self, rows: Rows, words: str, part: str = "") -> "Variant":
        return replace(self, rows=rows, changes=(*self.changes, words), done=(*self.done, part))

    @property
    def words(self) -> str:
        family = self.family or FAMILIES.get(family_of(self.rows), ("",))[0]
        name, _, form = family.partition(", ")
        model = name if " model of " in name else f"{zeros_of(self.rows)}{name} model"
        model = one_of(model) if self.family or "zeros" in self.done else "the model"
        model += f" ({form})" if form else ""
        return f"{model} with {listed(self.changes)}" if self.changes else model


Change = Callable[[], Variant]


def zeros_of(rows: Rows) -> str:
    """What stands before the name of their family."""
    cut = isinstance(rows.law, TruncatedLaw)
    if ZERO_PROB in rows.law.args:
        return "hurdle " if cut else "zero-inflated "
    return "zero-truncated " if cut else ""


def changes_to(variant: Variant, alongs: Alongs, kinds: list[Kind]) -> Iterator[Change]:
    rows = variant.rows
    family, names = family_of(rows), [one.name for one in rows.channels]
    yield from changes_along(variant, alongs, slopes=False)
    if rows.latent:
        yield from _random_slope(
            variant, [as_covariate(one, rows) for one in rows.terms[:MOST_TERMS]]
        )

    def estimated(name: str) -> Variant:
        return variant.changed(freed(rows, name), f"its {name} estimated")

    if family != "poisson":
        given = [one for one in ("dispersion", "scale") if one in rows.law.args]
        yield from (partial(estimated, name) for name in given if name not in names)
    if not family or "mean" not in names:
        return
    if not _has_intercept(rows):
        yield lambda: variant.changed(freed(rows, "mean"), "an intercept added")
    if family == "poisson" and not zeros_of(rows) and beyond_the_top(rows):
        yield partial(_out_of_trials, variant)
    if "link" not in variant.done and not zeros_of(rows):  # few libraries could fit that
        yield from _links(variant)
    if rows.law.discrete:
        yield from count_families(variant, kinds)
    elif not variant.family and family != "beta":
        yield from _continuous_families(variant)


def _has_intercept(rows: Rows) -> bool:
    design = orthonormal(design_of(rows, rows.channels[0].name))
    return orthonormal(np.column_stack([design, np.ones(len(rows))])).shape == design.shape


def beyond_the_top(rows: Rows) -> float:
    """How many counts are expected above the greatest, if so many that it may be a ceiling."""
    if not rows.law.discrete:
        return 0.0
    due = float(rows.law.tails(np.full(len(rows), rows.y.max()))[1].sum())
    return due if due > MISSED else 0.0


def _out_of_trials(variant: Variant) -> Variant:
    rows, top = variant.rows, variant.rows.y.max()
    if np.any(rows.law.args["weight"] != 1) or not 1 < top <= MOST_TRIALS:
        raise ValueError("these are not counts out of a few trials")
    made = _linked(rows, "logit", (rows.law.args["mean"] / top).clip(0.01, 0.99))
    made = replace(made, law=made.law.with_args(weight=top + 0 * rows.y))
    made, name = in_family(made, "betabinom", dispersion=0.1), f"beta-binomial, of {top:.0f} trials"
    return replace(variant, rows=made, family=name)


def changes_along(variant: Variant, alongs: Alongs, slopes: bool = True) -> Iterator[Change]:
    if "trend" in alongs:
        yield from added_terms(variant, alongs["trend"])
        yield from _random_slope(variant, [alongs["trend"]] * slopes)
    if "uneven_spread" in alongs:
        yield from varying_spread(variant, alongs["uneven_spread"])


def added_terms(variant: Variant, covariate: Covariate) -> Iterator[Change]:
    rows, name, x = variant.rows, covariate.name, covariate.values
    if not rows.channels or name.startswith("the fitted") or "terms" in variant.done:
        return
    centre = rows.channels[0].name

    def added(words: str, *columns: Floats) -> Variant:
        whole = rows.kind == "ordered" or covariate.levels is not None or _has_intercept(rows)
        words = f"{words} added" if whole else f"an intercept and {words} added"
        if centre in ("loc", "scale") and len(rows.channels) > 1:
            words += " to its location" if centre == "loc" else " to the log of its scale"
        return variant.changed(freed(rows, centre, *columns), words, "terms")

    if (codes := covariate.codes) is not None:
        if (count := len(covariate.levels or ())) <= MOST_LEVELS:
            yield partial(added, f"the factor {name}", *np.eye(count)[codes].T)
        return

    def smoothed(count: int) -> Variant:
        own, free = spline(name, x, count)
        made = added(f"a smooth of {name} on {count} basis functions", *free.T)
        return replace(made, rows=with_effects(made.rows, own))

    if size := larger_basis(rows, x):
        yield partial(smoothed, size)
    t = (x - x.mean()) / x.std()
    basis = orthonormal(np.column_stack([design_of(rows, centre), np.ones(len(x))]))
    new = orthonormal(np.column_stack([basis, t])).shape[1] > basis.shape[1]
    if new:
        yield partial(added, name, t)
    if (distinct := len(np.unique(x))) <= 2:  # a line goes through two values
        return
    yield partial(added, f"a quadratic in {name}" if new else f"the square of {name}", t, t**2)
    if distinct > 3:
        yield partial(added, f"a cubic in {name}", t, t**2, t**3)
    if 0 < 2 * x.min() < x.max():  # over a narrower range, as of years, a log is only a line
        yield partial(added, f"log({name})", np.log(x))


def random_intercept(variant: Variant, alongs: Alongs) -> Iterator[Change]:
    """For the factor whose levels' means differ, if it has enough of them."""
    rows, factor = variant.rows, alongs.get("trend")
    if not factor or factor.codes is None or not factor.levels or "terms" in variant.done:
        return
    if len(factor.levels) >= _RANDOM_FROM and family_of(rows) and rows.channels:
        words = f"a random intercept for {factor.name} added"
        yield lambda: variant.changed(with_effects(rows, intercept_for(factor)), words, "terms")


def _random_slope(variant: Variant, covariates: list[Covariate]) -> Iterator[Change]:
    if "slope" not in variant.done and (found := likeliest_slope(variant.rows, covariates)):
        yield partial(variant.changed, found[0], f"{found[1]} added", "slope")


def varying_spread(variant: Variant, covariate: Covariate) -> Iterator[Change]:
    rows, name, x = variant.rows, covariate.name, covariate.values
    spread = next((one for one in ("dispersion", "scale") if one in rows.law.args), None)
    if not spread or family_of(rows) == "poisson" or "spread" in variant.done:
        return
    what = "variance" if family_of(rows) in ("norm", "lognorm", "skewnorm") else spread

    def varying(words: str, *columns: Floats) -> Variant:
        return variant.changed(freed(rows, spread, *columns), words, "spread")

    if (codes := covariate.codes) is not None:
        if (count := len(covariate.levels or ())) <= MOST_LEVELS and np.bincount(
            codes, minlength=count
        ).min() > 2:
            levels = np.eye(count)[codes].T
            yield partial(varying, f"its own {what} for each level of {name}", *levels)
        return
    yield partial(varying, f"a {what} whose log is linear in {name}", x - x.mean())
    if x.min() > 0:
        yield partial(varying, f"a {what} whose log is linear in the log of {name}", np.log(x))


def _linked(rows: Rows, link: str, target: Floats) -> Rows:
    """With a mean near `target`. An offset would have no meaning under another link."""
    design, old = orthonormal(design_of(rows, "mean")), LINKS[link_of(rows, rows.channels[0])]
    whole, wanted = old.of(rows.law.args["mean"]), LINKS[link].of(target)
    linear = rows.latent.fixed if rows.latent else whole
    if np.abs(linear - design @ (design.T @ linear)).max() > 1e-6 * np.abs(linear).max():
        raise ValueError("the model has an offset")
    fixed, latent = design @ (design.T @ wanted), rows.latent
    if latent:
        factor = np.polyfit(whole, wanted, 1)[0] ** 2 if np.ptp(whole) > 0 else 1.0
        effects = tuple(replace(one, covariance=factor * one.covariance) for one in latent.effects)
        latent = replace(latent, link=link, fixed=fixed, effects=effects, fitted=None)
    law = rows.law.with_args(mean=LINKS[link].inverse(fixed))
    return with_design(replace(rows, law=law, latent=latent), "mean", design, link)


def _links(variant: Variant) -> Iterator[Change]:
    rows, family = variant.rows, family_of(variant.rows)
    mean, own = rows.law.args["mean"], link_of(rows, rows.channels[0])
    chances = family in ("binom", "beta", "betabinom", "ordered")
    links = _CHANCE_LINKS if chances else ("log", "identity")

    def linked(link: str) -> Variant:
        if family == "ordered":
            made = replace(rows, law=replace(rows.law, dist=_ERRORS[link]))
        else:
            made = _linked(rows, link, mean)
        return variant.changed(made, f"{one_of(link)} link", "link")

    if family == "ordered" or (mean.min() > 0 and not variant.family.startswith("normal model")):
        yield from (partial(linked, link) for link in links if link != own)


def count_families(variant: Variant, kinds: list[Kind]) -> Iterator[Change]:
    rows, family = variant.rows, family_of(variant.rows)

    def made(name: str, make: Callable[[], Rows]) -> Variant:
        return replace(variant, rows=make(), family=name)

    yield from (partial(made, *one) for one in wider_counts(rows).items())
    if family == "poisson" and "spread" in kinds and type(rows.law) is not TruncatedLaw:
        narrow = partial(in_family, rows, "genpoisson", dispersion=0.0, power=1.0)
        mean, weight = rows.law.args["mean"], rows.law.args["weight"]
        if np.mean((rows.y - mean) ** 2 / mean) < 1 and np.all(weight == 1):
            yield partial(made, "generalised Poisson", narrow)
    if family not in ("poisson", "nbinom") or isinstance(rows.law, TruncatedLaw):
        return
    if "link" in variant.done:
        return
    covariates = design_of(rows, "mean").T
    if ZERO_PROB in rows.law.args:
        words = "the same covariates for its zeros"
        yield lambda: variant.changed(freed(rows, ZERO_PROB, *covariates), words)
        return
    cut = TruncatedLaw(rows.law.dist, rows.law.args, rows.law.translate)
    marked = replace(variant, done=(*variant.done, "zeros"))
    if not (share := np.mean(rows.y == 0)):
        yield lambda: replace(marked, rows=replace(rows, law=cut))
        return

    def with_zeros(law: RowLaw, start: float, *columns: Floats) -> Variant:
        law = law.with_args(**{ZERO_PROB: start + 0 * rows.y})
        found = replace(marked, rows=freed(replace(rows, law=law), ZERO_PROB, *columns))
        return found.changed(found.rows, "the same covariates for its zeros") if columns else found

    yield partial(with_zeros, rows.law, share / 2)
    if "zeros" in kinds:
        yield partial(with_zeros, cut, share, *(covariates if len(covariates) > 1 else ()))


def _continuous_families(variant: Variant) -> Iterator[Change]:
    rows, family = variant.rows, family_of(variant.rows)
    y, args = rows.y, rows.law.args
    weight, own = args["weight"], link_of(rows, rows.channels[0])

    def started(rows: Rows, kind: str, misses: Floats, **more: float) -> Rows:
        return in_family(rows, kind, dispersion=np.mean(weight * misses**2), **more)

    def positive(kind: str, name: str) -> Variant:
        made = rows if own == "log" else _linked(rows, "log", np.maximum(args["mean"], y.min()))
        mean = made.law.args["mean"]
        misses = np.log(y / mean) / np.sqrt(mean if kind == "invgauss" else 1.0)
        made = with_design(started(made, kind, misses), "mean", design_of(made, "mean"), "log")
        linked = ("a log link",) if own != "log" and kind != "lognorm" else ()
        changes, done = (*linked, *variant.changes), variant.done + ("link",) * len(linked)
        return replace(variant, rows=made, family=name, changes=changes, done=done)

    def errors(kind: str, name: str, **more: float) -> Variant:
        return replace(variant, rows=started(rows, kind, y - args["mean"], **more), family=name)

    def transformed(words: str, new: Floats, slopes: Floats) -> Variant:
        made = _linked(rows, "identity", new)
        made = started(replace(made, y=new), "norm", new - made.law.args["mean"])
        made, name = with_design(made, "mean", design_of(made, "mean")), f"normal model of {words}"
        return replace(variant, rows=made, family=name, jacobian=float(np.log(slopes).sum()))

    if y.min() > 0 and (own == "log" or "link" not in variant.done):
        if rows.latent:
            yield partial(transformed, "the log of the response", np.log(y), 1 / y)
        else:
            yield partial(positive, "lognorm", "normal model of the log of the response")
        others = [kind for kind in ("gamma", "invgauss") if kind != family]
        yield from (partial(positive, kind, FAMILIES[kind][0]) for kind in others)
    if family != "norm":
        yield partial(errors, "norm", "normal")
        return
    yield partial(errors, "t", "Student's t", df=6.0)
    yield partial(errors, "skewnorm", "skew normal", skew=2 * np.sign(stats.skew(y - args["mean"])))
    for power, words in _POWERS.items() if y.min() > 0 and own == "identity" else ():
        yield partial(transformed, words, y**power, power * y ** (power - 1))
    if np.ptp(y) < 10 and own == "identity":  # as logarithms may be
        yield partial(transformed, "the exponential of the response", np.exp(y), np.exp(y))
