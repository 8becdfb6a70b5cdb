"""A latent model's likelihood by Laplace's approximation, and its maximum."""

from dataclasses import replace

import numpy as np
from scipy import optimize

from .._base.types import TINY, Floats, Indices, Mask
from .._data.rows import Rows
from .._mle.row_refits import Mover
from .._numerics.predictors import values_at
from .design import Design, fixed_design
from .model import LEAST_RELIABLE, Mode, Model, floored
from .response import Responding, at_predictor, mean_at

_START = 0.2  # the least reliability from which a search starts, since 0 is a stationary point
_STEP = 1e-4  # for slopes: the mode's own error is far smaller
_GAIN = 1e-3  # in log-likelihood, at which a search stops
_FARTHEST = 15.0  # that a search moves an argument, in large changes
_MOST_STEPS = 60
_LOOSER = 1.0, 4.0, 16.0, 64.0, 256.0
_MOST_ROWS, _MOST_WORK = 5000, 2e7  # of a model that is refitted many times, and of its factor
_MANY_LEVELS = 200  # from which a sample of the rows is one of whole groups


def _integrated(model: Model, mode: Mode, smooths: bool) -> float:
    """Over the random effects; and over the smooths, or else given those."""
    design, n = model.design, model.design.n
    mean = mean_at(model.response.link, mode.eta[:n])
    total = model.rows.law.with_args(mean=mean).logpdf(model.rows.y).sum()
    total -= np.log(mode.pivots[: design.n_latent if smooths else design.n_groups]).sum() / 2
    for block, covariance in zip(design.blocks, model.covariances, strict=True):
        if smooths or block.effect.kind != "smooth":
            squares = model.prior[block.rows] @ mode.eta[n:][block.rows] ** 2
            total -= (squares + block.count * np.linalg.slogdet(covariance)[1]) / 2
    return float(total)


def with_likelihood(model: Model, mode: Mode) -> Rows:
    """Its rows at that mode, with the likelihood there unless the fit gave its own."""
    rows, n, count = model.rows, model.design.n, 0.0
    assert rows.latent
    for block in model.design.blocks:
        if block.effect.kind == "smooth":
            count += np.sum(1 - (model.prior * model.variances[n:])[block.rows])
        else:
            count += block.effect.width * (block.effect.width + 1) / 2
    own = rows.latent.log_likelihood
    latent = replace(
        rows.latent, log_likelihood=_integrated(model, mode, False) if own is None else own,
        n_parameters=rows.latent.n_parameters or float(count), fitted=mode.eta[:n],
    )  # fmt: skip
    return at_predictor(replace(rows, latent=latent), mode.eta[:n])


class _Search:
    """A point has the other arguments' parameters, then a triangle for each effect: its
    covariance's root, in units of the starting one."""

    def __init__(self, rows: Rows, kept: Mask | None) -> None:
        self.kept = np.arange(len(rows)) if kept is None else np.flatnonzero(kept)
        self.first, self.mover = Model.of(rows.take(self.kept)), Mover.of(rows)
        terms = [one for one in self.mover.terms if one.name != "mean"]
        used = np.unique(np.concatenate([[], *(one.columns for one in terms)]))
        self.terms = [
            replace(one, columns=np.searchsorted(used, one.columns),
                    design=one.design / np.sqrt(np.mean(one.design**2, axis=0) + TINY))
            for one in terms
        ]  # fmt: skip
        pairs = zip(self.first.covariances, self.first.information, strict=True)
        self.roots = [np.linalg.cholesky(floored(*pair, _START)) for pair in pairs]
        parts = [np.eye(len(one))[np.tril_indices(len(one))] for one in self.roots]
        self.start, self.n_others = np.concatenate([0 * used, *parts]), len(used)
        self.cuts = np.cumsum([len(used), *map(len, parts)])[:-1]
        self.latest = self.first.conditional.coefficients

    def model(self, point: Floats) -> Model:
        others, *triangles = np.split(point, self.cuts)
        law = self.mover.law(values_at(self.terms, others)).take(self.kept)
        rows, covariances = replace(self.first.rows, law=law), []
        for root, own, information in zip(
            self.roots, triangles, self.first.information, strict=True
        ):
            triangle = np.zeros(root.shape)
            triangle[np.tril_indices(len(root))] = own
            product = root @ triangle
            covariances.append(floored(product @ product.T, information, LEAST_RELIABLE))
        return replace(self.first, rows=rows, response=Responding.of(rows), covariances=covariances)

    def loss(self, point: Floats) -> float:
        try:
            mode = (model := self.model(point)).settled(model.design.size, self.latest)
        except ValueError:
            return np.inf
        if not np.isfinite(value := _integrated(model, mode, True)):
            return np.inf
        self.latest = mode.coefficients
        return -value

    def _loosen(self, number: int) -> None:
        """A smooth's likelihood can be flat until its finest directions are set free."""
        root, losses = self.roots[number], []
        for factor in _LOOSER:
            self.roots[number] = factor * root
            losses.append(self.loss(self.start))
        self.roots[number] = _LOOSER[int(np.argmin(losses))] * root

    def best(self) -> Floats:
        for number, block in enumerate(self.first.design.blocks):
            if block.effect.kind == "smooth":
                self._loosen(number)
        if not np.isfinite(first := self.loss(self.start)):
            raise ValueError("the model rules out some of the data")
        # With these units the curvature is near 1 in every direction, so the first step is sound.
        counts = [np.full(one.effect.width * (one.effect.width + 1) // 2, one.count)
                  for one in self.first.design.blocks]  # fmt: skip
        units = np.concatenate([np.full(self.n_others, len(self.kept) / 4), *counts]) ** -0.5
        limits = np.where(np.arange(len(units)) < self.n_others, _FARTHEST, np.inf) / units
        worst = 10 * (abs(first) + len(self.kept))
        found = optimize.minimize(
            lambda x: min(self.loss(self.start + units * x) - first, worst) + 1 / _GAIN,
            0 * units, method="L-BFGS-B", bounds=optimize.Bounds(-limits, limits),
            options={"eps": _STEP, "ftol": _GAIN**2, "gtol": 0.01, "maxiter": _MOST_STEPS},
        )  # fmt: skip
        return self.start + units * found.x


def _with_likeliest_fixed(model: Model) -> Mode:
    """The joint mode ignores what the fixed effects do to the determinant. A step of Newton's
    method allows for it."""
    design, mode = model.design, model.mode
    fixed = slice(design.n_latent, design.size)
    if model.response.linear or not design.n_groups:
        return mode
    axes = design.trailing(mode.lower, mode.pivots, fixed)

    def moved(by: Floats) -> tuple[float, Mode]:
        start = mode.coefficients.copy()
        start[fixed] += by
        return _integrated(model, found := model.settled(design.n_latent, start), True), found

    here = _integrated(model, mode, True)
    try:
        slopes = np.array([(moved(0.01 * axis)[0] - here) / 0.01 + 0.005 for axis in axes.T])
        value, found = moved(axes @ slopes)
    except ValueError:  # a separated level's standard error is too long a step
        return mode
    return found if value > here else mode


def refitted(rows: Rows, kept: Mask | None = None) -> Rows:
    """At the maximum likelihood of those that are `kept`. The others have no effects added."""
    assert rows.latent
    search = _Search(rows, kept)
    point = search.best()
    model, design = search.model(point), search.first.design
    blank = replace(model.rows.latent, log_likelihood=None, n_parameters=0.0)  # type: ignore[type-var]
    model = replace(model, rows=replace(model.rows, latent=blank))
    mode = _with_likeliest_fixed(model)
    found = with_likelihood(model, mode).latent
    assert found
    moved = design.matrix[: design.n, design.n_latent :] @ mode.coefficients[design.n_latent :]
    basis = fixed_design(rows)
    fixed = rows.latent.fixed + basis @ np.linalg.lstsq(basis[search.kept], moved, rcond=None)[0]
    fitted = fixed.copy()
    fitted[search.kept] = mode.eta[: design.n]
    latent = replace(
        found, fixed=fixed, fitted=fitted, design=rows.latent.design,
        effects=design.effects(model.covariances, rows.latent.effects),
    )  # fmt: skip
    rows = search.mover.moved(values_at(search.terms, point[: search.n_others]))
    return at_predictor(replace(rows, latent=latent), fitted)


def affordable(rows: Rows, tails: Floats) -> Indices:
    """All the rows, or a random sample that has those of the least tail probability."""
    assert rows.latent
    rng, n, count = (
        np.random.default_rng(0),
        len(rows),
        len(rows) if len(rows) <= 2 * _MOST_ROWS else _MOST_ROWS,
    )
    known = (codes for one in rows.latent.effects if (codes := one.codes()) is not None)
    many = [codes for codes in known if _MANY_LEVELS <= len(np.unique(codes)) < n]
    units = max(many, key=np.max, default=np.arange(n))
    keys = rng.random(units.max() + 1)
    keys[units[np.argsort(tails)[:10]]] = 0.0
    order = np.argsort(keys[units], kind="stable")
    while True:
        some = np.sort(order[:count])
        if count < _MOST_ROWS / 4 or Design.of(rows.take(some)).cost <= _MOST_WORK:
            return some
        count = count * 2 // 3
