"""A latent model as weighted least squares, in the sparse form that the kernel takes.

Columns: the random effects, in an order that keeps the factor sparse; smooths; the fixed effects.
Rows: the data; each effect's prior; a faint prior on the fixed effects; and a few contrasts of
those, which have no weight. An effect's prior has, for each level, a row for each term and for each
sum of two. Weights on those make up any precision matrix, so the pattern never changes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import spilu

from lpsmooth_c.latent.factor import fill_in

from .._adapters.regressions import orthonormal
from .._base.types import TINY, Floats, Indices
from .._data.latent import Effect
from .._data.rows import Rows

_FAINT = 1e-12  # of a fixed effect's information: it keeps a separated replicate's finite
_SPARSE = 0.3  # the share of a design's entries from which it is no quicker than a dense one
_CONDITION = 1e-7  # of its scaled cross-products, below which it is made orthonormal instead
_CROWDED = 0.7  # the share of a triangle of the factor from which it is quicker to fill it all
_RUN = 8
CONTRASTS = 4


@dataclass(frozen=True)
class Pattern:
    """Four are compressed matrices: their starts, indices, and entries or the places of those.

    `columns` has the entries by column; how many consecutive rows each column begins with, if they
    are worth a vector loop; the number of the data's rows; and the first of the last columns that
    have all of those.
    """

    by_row: tuple[Any, Any, Floats]
    by_column: tuple[Any, Any, Any]
    columns: tuple[Floats, Any, int, int]
    lower: tuple[Any, Any]
    across: tuple[Any, Any, Any]  # the rows of the factor


def _transposed(starts: Any, indices: Any, width: int) -> tuple[Any, Any, Any]:
    places = np.arange(len(indices), dtype=np.intc)
    found = sparse.csr_array((places, indices, starts), (len(starts) - 1, width)).tocsc()
    return found.indptr.astype(np.intc), found.indices.astype(np.intc), found.data


def _gram(matrix: Any) -> Any:
    """Its pattern."""
    ones = sparse.csr_array((np.ones(matrix.nnz, np.float32), matrix.indices, matrix.indptr),
                            matrix.shape)  # fmt: skip
    return sparse.csr_array(ones.T @ ones)


def _lower(meets: Any, first: int) -> tuple[Any, Any]:
    """The factor's pattern, if the columns from `first` on all meet each other."""
    size = meets.shape[0]
    full = sparse.vstack([sparse.csr_array((first, size - first)), np.ones((size - first,) * 2)])
    gram = sparse.csr_array(sparse.hstack([meets[:, :first], full]))
    found = fill_in(gram.indptr.astype(np.intc), gram.indices.astype(np.intc))
    return _transposed(*found, size)[:2]


def _pattern(matrix: Any, n: int, n_sparse: int) -> Pattern:
    size = matrix.shape[1]
    meets = sparse.csr_array(abs(matrix).T @ abs(matrix[:, :n_sparse]))
    lower, later = _lower(meets, n_sparse), np.arange(size)[::-1]
    crowded = np.flatnonzero(lower[0][-1] - lower[0][:-1] >= _CROWDED * later * (later + 1) / 2)
    if crowded[0] < n_sparse - _RUN:
        lower = _lower(meets, int(crowded[0]))
    by_row = matrix.indptr.astype(np.intc), matrix.indices.astype(np.intc), matrix.data
    starts, rows, places = by_column = _transposed(*by_row[:2], size)
    breaks = np.append(np.flatnonzero(np.diff(rows) != 1) + 1, len(rows))
    runs = (
        np.minimum(breaks[np.searchsorted(breaks, starts[:-1], "right")], starts[1:]) - starts[:-1]
    )
    partial = np.flatnonzero((runs < n) | (rows[starts[:-1]] > 0))
    full = max(int(partial.max(initial=-1)) + 1, n_sparse)
    columns = matrix.data[places], (runs * (runs >= _RUN)).astype(np.intc), n, full
    return Pattern(by_row, by_column, columns, lower, _transposed(*lower, size))


def _order(matrix: Any) -> Indices:
    """By SuperLU's minimum degree. Its incomplete factorisation gives that for next to no work."""
    if matrix.shape[1] < 2:
        return np.arange(matrix.shape[1])
    gram = _gram(matrix)
    gram = sparse.csc_matrix(gram + sparse.diags(gram.sum(axis=1) + 1), dtype=float)
    gram.indices, gram.indptr = gram.indices.astype(np.intc), gram.indptr.astype(np.intc)
    options: Any = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
    return np.argsort(spilu(gram, 1.0, 1.0, diag_pivot_thresh=0.0, **options).perm_c)


def fixed_design(rows: Rows) -> Floats:
    """Orthonormal."""
    own = [one.design for one in rows.channels if one.name == "mean"]
    return orthonormal(own[0]) if own else np.zeros((len(rows), 0))


def _cheapest(basis: Floats, given: Any) -> Any:
    """The design as it was given, if that is sparse and sound, and still has this span."""
    if given is None or not basis.size or given.nnz > _SPARSE * basis.size:
        return sparse.csr_array(basis)
    gram = (given.T @ given).toarray()
    sizes = np.sqrt(np.maximum(gram.diagonal(), TINY))
    factor, order = linalg.qr(gram / np.outer(sizes, sizes), mode="r", pivoting=True)
    kept = np.sort(order[np.abs(factor.diagonal()) > _CONDITION])
    return sparse.csr_array(given[:, kept] / sizes[kept] if len(kept) == basis.shape[1] else basis)


def _sums_of_two(width: int) -> Floats:
    """A level's prior rows."""
    eye = np.eye(width)
    return np.array([*eye, *(a + b for a, b in combinations(eye, 2))])


@dataclass(frozen=True)
class Block:
    """An effect whose columns were divided by `sizes`, with its place among the prior rows."""

    effect: Effect
    sizes: Floats
    first: int
    source: int  # its place among the effects that were given

    @property
    def count(self) -> int:
        return len(self.effect.levels)

    @property
    def rows(self) -> slice:
        return slice(self.first, self.first + self.count * len(_sums_of_two(self.effect.width)))

    @property
    def covariance(self) -> Floats:
        return self.effect.covariance * np.outer(self.sizes, self.sizes)

    def by_level(self, values: Floats) -> Floats:
        """Of the prior rows, on the last axis: as (..., kinds of row, levels)."""
        return values[..., self.rows].reshape(*values.shape[:-1], -1, self.count)

    def weights(self, covariance: Floats) -> Floats:
        precision = np.linalg.inv(covariance)
        pairs = precision[np.triu_indices(len(precision), 1)]
        return np.repeat([*(2 * precision.diagonal() - precision.sum(axis=1)), *pairs], self.count)

    def information(self, weights: Floats) -> Floats:
        """Of a level's own rows, on average."""
        design, width = self.effect.design, self.effect.width
        terms = [design[:, k::width] / self.sizes[k] for k in range(width)]
        found = [[weights @ a.multiply(b).sum(axis=1) for a in terms] for b in terms]
        return np.array(found) / self.count


def _block(effect: Effect, first: int, source: int) -> tuple[Block, Any, Any]:
    """With its columns, in the data's rows and in its prior's."""
    width, design = effect.width, effect.design
    squares = np.bincount(design.indices % width, design.data**2, width) / design.shape[0]
    sizes, count = np.sqrt(np.where(squares > 0, squares, 1.0)), len(effect.levels)
    prior = [sparse.kron(sparse.eye(count), row[None], "csr") for row in _sums_of_two(width)]
    scaled = design @ sparse.diags(np.tile(1 / sizes, count))
    return Block(effect, sizes, first, source), scaled, sparse.vstack(prior)


@dataclass(frozen=True)
class Design:
    """`n_groups` columns are random effects, and `n_latent` are those and the smooths."""

    matrix: Any
    n: int
    blocks: tuple[Block, ...]
    order: Indices  # of the effects' columns, as the blocks list them
    n_groups: int
    n_latent: int

    @classmethod
    def of(cls, rows: Rows) -> "Design":
        assert rows.latent
        blocks, columns, priors = list[Block](), list[Any](), list[Any]()
        effects = [(one.used(), k) for k, one in enumerate(rows.latent.effects)]
        for effect, source in sorted(effects, key=lambda one: one[0].kind == "smooth"):
            if not len(effect.levels):
                continue
            block, own, prior = _block(effect, blocks[-1].rows.stop if blocks else 0, source)
            blocks, columns, priors = [*blocks, block], [*columns, own], [*priors, prior]
        if not blocks:
            raise ValueError("the random effects' design is 0 in every row; leave them out")
        latent = sparse.csr_array(
            sparse.vstack([sparse.hstack(columns), sparse.block_diag(priors)])
        )
        n_groups = sum(x.effect.design.shape[1] for x in blocks if x.effect.kind != "smooth")
        order = np.arange(latent.shape[1])
        order[:n_groups] = _order(latent[:, :n_groups].tocsr())
        fixed = _cheapest(fixed_design(rows), rows.latent.design)
        count, spare = fixed.shape[1], latent.shape[0] - len(rows)
        ranks = np.argsort(np.argsort(rows.latent.fixed, kind="stable")) / len(rows) - 0.5
        contrasts = np.vander(ranks, CONTRASTS, increasing=True).T @ fixed
        tail = [fixed, sparse.csr_array((spare, count)), sparse.csr_array(np.eye(count)), contrasts]
        blank = sparse.csr_array((count + CONTRASTS, len(order)))
        halves = sparse.vstack([latent[:, order], blank]), sparse.vstack(tail)
        matrix = sparse.csr_array(sparse.hstack(halves))
        matrix.eliminate_zeros()
        matrix.sort_indices()
        return cls(matrix, len(rows), tuple(blocks), order, n_groups, len(order))

    @property
    def size(self) -> int:
        return int(self.matrix.shape[1])

    @cached_property
    def pattern(self) -> Pattern:
        return _pattern(self.matrix, self.n, self.n_groups)

    @property
    def cost(self) -> float:
        """The operations in one factorisation."""
        counts = (
            np.diff(one[0]).astype(float) for one in (self.pattern.by_row, self.pattern.lower)
        )
        return float(sum(one @ one for one in counts))

    def prior(self, covariances: Sequence[Floats], typical: float) -> Floats:
        """The weights of the rows after the data's, whose own are `typical`."""
        own = (one.weights(x) for one, x in zip(self.blocks, covariances, strict=True))
        faint = np.full(self.size - self.n_latent, _FAINT * typical)
        return np.concatenate([*own, faint, np.zeros(CONTRASTS)])

    def trailing(self, lower: Floats, pivots: Floats, columns: slice) -> Floats:
        """R with R R' the covariance of those coefficients, given the later ones."""
        starts, indices = self.pattern.lower
        unit = sparse.csc_array((lower, indices, starts), (self.size,) * 2)[columns, columns]
        scales = np.diag(pivots[columns] ** -0.5)
        if not len(scales):
            return scales
        return linalg.solve_triangular(unit.toarray().T, scales, unit_diagonal=True)

    def effects(self, covariances: Sequence[Floats], given: Sequence[Effect]) -> tuple[Effect, ...]:
        """Those that it was made from, with these covariances."""
        found = list(given)
        for one, own in zip(self.blocks, covariances, strict=True):
            covariance = own / np.outer(one.sizes, one.sizes)
            found[one.source] = replace(given[one.source], covariance=covariance)
        return tuple(found)
