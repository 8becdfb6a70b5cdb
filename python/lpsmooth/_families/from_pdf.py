"""A continuous family given by a formula for its density, normalised or not."""

import copy
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._base.types import Floats
from .._numerics.mesh import DensityError, build_mesh, heaviest, scan_points
from .._numerics.quadrature import Integral, Mesh, integrals, measure
from .base import Family, Parameter, needs_tables
from .callables import Formula, call_sampler

# A mesh serves other parameter values while the error estimate stays under this. The estimate is
# the size of a series' last terms, which integration shrinks about thirtyfold.
_REUSABLE = 2e-9
_VERY_FAR = 1e20  # in widths of the finest panel: from there any tail that is left is a power law
_CAP_DOUBT = 30  # puts a cap's whole mass on the scale of the series' error estimate


class DensityFamily(Family):
    """g(x) = pdf(x) / its integral, which is taken on a mesh that nearby parameters share."""

    calls_user = True
    mesh: Mesh  # set by `anchored`

    def __init__(
        self,
        name: str,
        pdf: Callable[..., Any],
        interval: tuple[float, float],
        parameters: tuple[Parameter, ...],
        sampler: Callable[..., Any] | None = None,
    ) -> None:
        self.name, self.interval, self.parameters = name, interval, parameters
        self.formula, self.sampler = Formula("pdf", pdf, self.names), sampler

    def anchored(self, row: Floats, sketch: Floats) -> "DensityFamily":
        family = copy.copy(self)
        family.formula = self.formula.tried(np.clip(sketch, *self.interval), row)
        family.mesh, family.has_tables = family._mesh_for(row, sketch), True
        return family

    def probes(self, row: Floats) -> Floats:
        x = scan_points(*self.interval)
        formula = self.formula.tried(x[len(x) // 2 :][:1], row)
        return heaviest(x, formula(x[None], row[None])[0])

    def _mesh_for(self, row: Floats, hints: Floats) -> Mesh:
        return build_mesh(lambda x: self.formula(x[None], row[None])[0], self.interval, hints)

    def _integrals(self, theta: Floats) -> tuple[Floats, Floats]:
        """The density on the mesh, and its integral: NaN where the mesh will not do."""
        values = self.formula(self.mesh.points[None], theta)
        on_panels, caps, _ = self.mesh.split(values)
        mass, error = measure(on_panels, self.mesh.edges[:-1], self.mesh.edges[1:])
        total = mass.sum(axis=1) + caps.sum(axis=1)
        doubt = error.max(axis=1) + self._doubt_of(caps)
        return values, np.where((doubt <= _REUSABLE * total) & (total < np.inf), total, np.nan)

    def _doubt_of(self, caps: Floats) -> Floats:
        """A tail's cap is exact only for a power law, which it is once the mesh runs very far."""
        edges = self.mesh.edges
        near = np.abs(edges[[0, -1]] - self.mesh.centre) < _VERY_FAR * np.diff(edges).min()
        return _CAP_DOUBT * caps[:, np.isinf(self.interval) & near].sum(axis=1)

    def _refined(self, theta: Floats, values: Floats) -> Floats:
        """The integrals, if cutting up a few panels is enough, as it is for a corner that moves."""
        on_panels, caps, _ = self.mesh.split(values)
        total = integrals(
            lambda x, rows: self.formula(x, theta[rows]), self.mesh.edges, on_panels, _REUSABLE
        ) + caps.sum(axis=1)
        return np.where(
            (self._doubt_of(caps) <= _REUSABLE * total) & (total < np.inf), total, np.nan
        )

    def _own_table(self, row: Floats, values: Floats) -> Integral | None:
        if not (values >= 0).all():
            return None
        edges = self.mesh.edges
        try:
            mesh = self._mesh_for(row, edges[len(edges) // 4 : len(edges) - len(edges) // 4])
        except DensityError:
            return None
        return Integral(mesh, self.formula(mesh.points[None], row[None])[0])

    def _tables(self, theta: Floats) -> Iterator[Integral | None]:
        for row, values, total in zip(theta, *self._integrals(theta), strict=True):
            yield Integral(self.mesh, values) if total > 0 else self._own_table(row, values)

    def support(self, theta: Floats) -> Floats:
        return np.tile(self.interval, (len(theta), 1))

    @needs_tables
    def log_total(self, theta: Floats) -> Floats:
        values, total = self._integrals(theta)
        total[(values < 0).any(axis=1)] = np.nan
        if len(rough := np.flatnonzero(np.isnan(total) & (values >= 0).all(axis=1))):
            total[rough] = self._refined(theta[rough], values[rough])
        for i in np.flatnonzero(np.isnan(total)):
            table = self._own_table(theta[i], values[i])
            total[i] = table.total if table else np.nan
        return np.log(total)

    @needs_tables
    def logpdf(self, x: Floats, theta: Floats) -> Floats:
        inside = (x >= self.interval[0]) & (x <= self.interval[1])
        if inside.all():
            density = self.formula(x, theta)
        else:
            density = np.where(
                inside, self.formula(np.where(inside, x, self.mesh.centre), theta), 0.0
            )
        return np.log(density) - self.log_total(theta)[:, None]

    @needs_tables
    def log_shape(self, x: Floats, theta: Floats) -> Floats:
        return np.log(self.formula(x, theta))

    @needs_tables
    def tails(self, x: Floats, theta: Floats) -> tuple[Floats, Floats]:
        out = np.full((2, len(theta), x.shape[1]), np.nan)
        for i, table in enumerate(self._tables(theta)):
            if table:
                out[:, i] = np.array(table.tails(x[i % len(x)])) / table.total
        np.clip(out, 0.0, 1.0, out=out)
        return out[0], out[1]

    @needs_tables
    def quantile(self, p: Floats, row: Floats, upper: bool) -> Floats:
        table = next(self._tables(row[None]))
        return table.quantile(p, upper) if table else np.full(len(p), np.nan)

    def sample(self, size: int, row: Floats, rng: np.random.Generator) -> Floats | None:
        if self.sampler is None:
            return None
        params = dict(zip(self.names, row.tolist(), strict=True))
        return call_sampler(self.sampler, size, rng, params)
