"""Whether a misfit matters, in words."""

from .._diagnosis.distance import Misplaced
from .._diagnosis.results import Kind
from .text import share_text

_SMALL = 0.05  # of the probability: no event's chance is wrong by more, at that resolution


def _size(misplaced: Misplaced) -> tuple[str, str]:
    ends = misplaced.interval(0.95)
    size, low, high = (share_text(round(x, 3)) for x in (misplaced.estimate, *ends))
    if misplaced.estimate < 0.0005:
        return f"at most {high}", "(with 95% confidence)"
    return f"about {size}", f"(95% interval {low} to {high})"


def distance_lines(
    distances: list[Misplaced], rejected: bool, kinds: list[Kind], lead: str
) -> list[str]:
    first, *others = distances
    size, interval = _size(first)
    lines = [f"{lead} {size} of the probability {interval}, {first.resolution}."]
    lines += [f"It is {' '.join(_size(one))} {one.resolution}." for one in others]
    if rejected and all(one.interval(0.95)[1] < _SMALL for one in distances):
        far = {"tails", "outliers", "skew", "heaps", "bump"} & set(kinds)
        but = ", though finer features and the far tails can still be badly off" if far else ""
        lines.append(f"So the misfit is detectable but small{but}.")
    return lines
