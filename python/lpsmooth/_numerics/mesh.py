"""Choosing the panels on which a density is integrated, starting from where the data lie."""

from collections.abc import Callable

import numpy as np

from .._base.types import Floats
from .._base.validation import shown
from .quadrature import Mesh, measure, nodes_between, scores_at, series_of

Function = Callable[[Floats], Floats]

_TOLERANCE = 1e-13  # on a panel, as a share of the whole integral
_NEGLIGIBLE = 1e-20  # far below the tolerance, so that refits can reuse the mesh
_MAX_PANELS = 4000
_OCTAVES = 100  # how far an infinite tail is followed
# Even points among the data that panels must agree with; twice that on a finite support.
# Tried when there are no data. They are 1% apart, so a much narrower peak can be missed.
_MAGNITUDES = 2.0 ** np.arange(-50, 50, 1 / 64)
_WITNESSES = 1024
_PER_OCTAVE = 16  # points in a tail's scan; every octave starts a panel
_SCAN_FROM = 32  # steps below the data's spread: two octaves
_LEAST_SCANNED = 33  # points, which reach as far as the data's spread
_WIDEST_SPAN = 1e3  # in typical panels: far tails must not set the scale
_BLUR = 1e-9  # relative to an end's size: nearer, rounding blurs a singularity
_NEAR_END = 1e-7  # of the span: nearer, a singularity is a pure power law
_FEWEST_FLOATS = 1e3  # in a panel, for its 16 nodes to stay distinct
_FINEST = 1e-24  # of the span: where halving stops, even at 0
_MOST_ROUNDS = 200  # of splitting: reaching the finest panel takes under a hundred
_MISSED_MASS = 1e-10  # of the total, for a witness to contradict a panel
_MISSED_HEIGHT = 1e-4  # of its own value, likewise
_INTERIOR = 1e3  # widths from an end: trouble there is not the end's singularity
_SLIVER = 1e-18  # of the span: a panel split this far is chasing a pole
_SLIVER_DOUBT = 1e-2  # the share of such a panel's mass that counts as error
_WORST_ERROR = 1e-6  # of the total: any more and the density is refused


class DensityError(ValueError):
    """A function cannot be a density or mass function."""


def check_values(name: str, x: Floats, values: Floats) -> None:
    if (bad := ~((values >= 0) & (values < np.inf))).any():
        value = values[bad][0]
        problem = "NaN" if np.isnan(value) else "infinite" if value > 0 else "negative"
        raise DensityError(
            f"{name} is {problem} at x = {x[bad][0]:.6g} (got {shown(value)}); it must be finite "
            "and at least 0 on the whole support, so correct it or narrow the support"
        )


def scan_points(low: float, high: float) -> Floats:
    """Points of every magnitude inside an interval, measured from 0 and from each finite end."""
    origins = np.array([end for end in (0.0, low, high) if np.isfinite(end)])
    x = np.unique(origins[:, None] + np.append(-_MAGNITUDES, _MAGNITUDES))
    return x[(x > low) & (x < high)]


def heaviest(x: Floats, density: Floats) -> Floats:
    """Nine of the sorted points x, spread over the mass that the density shows at them."""
    total = np.cumsum(np.nan_to_num(density, nan=0.0, posinf=0.0).clip(0) * np.gradient(x))
    return x[np.searchsorted(total, total[-1] * np.linspace(0.1, 0.9, 9))]


def build_mesh(pdf: Function, support: tuple[float, float], hints: Floats) -> Mesh:
    """Panels that resolve `pdf`. `hints` are sorted points where it has mass."""
    hints = np.clip(hints, *support)
    spread = hints[-1] - hints[0] or min(abs(hints[0]) or 1.0, support[1] - support[0])
    edges = [hints[np.linspace(0, len(hints) - 1, 9).astype(int)]]
    witnesses = [hints]
    for side, end in enumerate(support):
        reach = _scan(pdf, hints, (2 * side - 1) * spread, end)
        edges += [reach[:-1:_PER_OCTAVE], reach[-1:]]
        witnesses.append(reach)
    start = np.unique(np.concatenate(edges))
    witnesses.append(np.linspace(hints[0], hints[-1], _WITNESSES))
    if np.isfinite(support).all():
        witnesses.append(np.linspace(*support, 2 * _WITNESSES))
    return refine(pdf, Mesh(start, support, float(np.median(hints))), np.concatenate(witnesses))


def _scan(pdf: Function, hints: Floats, spread: float, end: float) -> Floats:
    """Points from the data out to one end, or to where an infinite tail is negligible."""
    origin = hints[-1] if spread > 0 else hints[0]
    x = origin + spread * 2.0 ** (np.arange(-_SCAN_FROM, _PER_OCTAVE * _OCTAVES) / _PER_OCTAVE)
    x = x[np.isfinite(x) & ((end - x) / spread > 0)]
    if np.isfinite(end):
        return np.append(x, end)
    values = np.abs(pdf(np.append(hints, x)))
    # Formulas overflow far out. That matters only where the density has not yet died away.
    values[~np.isfinite(values)] = 0.0
    near, weight = values[: len(hints)], values[len(hints) :] * np.abs(x - origin)
    among_data = np.minimum(near[:-1], near[1:]) @ np.diff(hints)
    alive = np.flatnonzero(weight > _NEGLIGIBLE * max(weight.max(initial=0.0), among_data))
    return x[: max(alive[-1] + 2, _LEAST_SCANNED) if len(alive) else _LEAST_SCANNED]


def refine(pdf: Function, mesh: Mesh, witnesses: Floats) -> Mesh:
    """Split panels until each series converges, and matches `pdf` at the witnesses."""
    edges = mesh.edges
    span = min(edges[-1] - edges[0], _WIDEST_SPAN * np.median(np.diff(edges)))
    # How close panels go to each end: rounding blurs a singularity anywhere but at 0.
    floors = [
        max(
            min(_BLUR * abs(end), _NEAR_END * span),
            _FEWEST_FLOATS * np.spacing(abs(end)),
            _FINEST * span,
        )
        for end in mesh.support
    ]
    witnesses = np.concatenate([witnesses, edges])
    witnesses = witnesses[(witnesses > mesh.support[0]) & (witnesses < mesh.support[1])]
    seen = pdf(witnesses)
    usable = np.isfinite(seen)  # a singularity or a 0/0 at a single point is harmless
    witnesses, seen = witnesses[usable], seen[usable]
    check_values("pdf", witnesses, seen)
    for _ in range(_MOST_ROUNDS):
        left, right = edges[:-1], edges[1:]
        nodes = nodes_between(left, right)
        values = pdf(nodes.ravel()).reshape(nodes.shape)
        check_values("pdf", nodes, values)
        mass, error = measure(values, left, right)
        room = np.minimum(np.minimum(right - mesh.support[0], mesh.support[1] - left), span)
        finest = np.maximum(_FEWEST_FLOATS * np.spacing(np.maximum(-left, right)), _FINEST * room)
        coarse = right - left > finest
        split = (error > _TOLERANCE * mass.sum()) & coarse
        if not split.any():
            split = _contradicted(edges, values, witnesses, seen, mass.sum()) & coarse
        if not split.any() or len(edges) > _MAX_PANELS:
            break
        edges = _split(edges, split, mesh.support, floors)
    mesh = Mesh(edges, mesh.support, mesh.centre)
    _check_integral(pdf, mesh, span)
    return mesh


def _contradicted(
    edges: Floats, values: Floats, witnesses: Floats, seen: Floats, total: float
) -> np.ndarray:
    """Panels whose nodes missed something, such as a narrow peak, that a witness saw."""
    flagged = np.zeros(len(values), dtype=bool)
    inside = (witnesses >= edges[0]) & (witnesses <= edges[-1])
    x, seen, series = witnesses[inside], seen[inside], series_of(values)
    # A witness on an edge speaks for the panels on both sides.
    sides = np.searchsorted(edges[1:-1], x, "left"), np.searchsorted(edges[1:-1], x, "right")
    on_edge = sides[0] != sides[1]
    panel = np.append(sides[0], sides[1][on_edge])
    x, seen, width = np.append(x, x[on_edge]), np.append(seen, seen[on_edge]), np.diff(edges)[panel]
    scores = scores_at((x - edges[panel]) / width, series.shape[1] - 1)
    miss = np.abs(np.einsum("ik,ik->i", scores, series[panel]) - seen)
    flagged[panel[(miss * width > _MISSED_MASS * total) & (miss > _MISSED_HEIGHT * seen)]] = True
    return flagged


def _split(
    edges: Floats, split: np.ndarray, support: tuple[float, float], floors: list[float]
) -> Floats:
    extra = [((edges[:-1] + edges[1:]) / 2)[split]]
    keep = np.ones(len(edges), dtype=bool)
    for end, floor, outer, inner in zip(support, floors, (0, -1), (1, -2), strict=True):
        near, far = np.sort(np.abs([edges[:-1] - end, edges[1:] - end]), axis=0)
        lopsided = split & (far > 16 * near) & (near > 0)  # halving these would take many rounds
        extra.append(end + np.sign(edges[inner] - end) * (np.sqrt(near) * np.sqrt(far))[lopsided])
        if split[outer] and edges[outer] == end:
            steps = (edges[inner] - end) / 2.0 ** np.arange(1, 9)
            extra.append(end + steps[np.abs(steps) > floor / 4])
            keep[outer] = abs(steps[-1]) > floor  # else the last sliver becomes a cap
    return np.unique(np.concatenate([edges[keep], *extra]))


def _check_integral(pdf: Function, mesh: Mesh, span: float) -> None:
    on_panels, caps, _ = mesh.split(pdf(mesh.points))
    left, right = mesh.edges[:-1], mesh.edges[1:]
    mass, error = measure(on_panels, left, right)
    for end, cap in zip(mesh.support, caps, strict=True):
        if not np.isfinite(cap):
            raise DensityError(
                f"pdf is not integrable towards x = {shown(end)}; correct it or narrow the support"
            )
    total = mass.sum() + caps.sum()
    if not 0 < total < np.inf:
        raise DensityError(f"pdf integrates to {shown(total)} over the support; rescale it")
    interior = np.minimum(left - mesh.support[0], mesh.support[1] - right) > _INTERIOR * (
        right - left
    )
    sliver = right - left < np.maximum(
        _SLIVER * span, 4 * _FEWEST_FLOATS * np.spacing(np.maximum(-left, right))
    )
    trouble = error + np.where(interior & sliver, _SLIVER_DOUBT * mass, 0.0)
    if trouble.sum() > _WORST_ERROR * total:
        raise DensityError(
            f"pdf is not integrable near x = {left[np.argmax(trouble)]:.6g}, or too rough there to "
            "integrate; correct it, or end the support at the singularity"
        )
