"""The check of one sample against another, in words."""

from ..._base.validation import plural
from ..._core.findings import Region
from ..._diagnosis.results import Diagnosis, Misfit
from ..._report.text import expected_text
from .checked import PairChecked
from .words import new_categories, place

_FEW = 5  # rows
_MOST_LINES = 8  # of findings


def _counted(region: Region) -> str:
    due = f"{expected_text(region.expected)} expected from the reference"
    due = due if region.expected else "none in the reference"
    return f"{region.direction} {place(region)}: {region.observed:,} observed, {due}"


def _where(checked: PairChecked) -> list[str]:
    regions = checked.regions
    largest = sorted(regions, key=lambda one: -abs(one.observed - one.expected))[:_MOST_LINES]
    lines = [_counted(one) for one in regions if one in largest]
    lines += [f"and in {len(regions) - len(lines)} more"] if len(regions) > len(lines) else []
    if lines and checked.pair.new.is_weighted:
        lines.append("These counts are weighted, with weights that average 1.")
    return lines


def effective_sizes(checked: PairChecked) -> str:
    own = zip(("the new sample", "the reference"), checked.pair.sides, strict=True)
    texts = [
        f"{name} an effective size of {x.effective:{',.0f' if x.effective > 2 else '.2g'}}"
        for name, x in own
        if x.is_weighted
    ]
    return f"The weights give {', and '.join(texts)}." if texts else ""


def diagnose(checked: PairChecked) -> Diagnosis:
    pair, scope, misfit = checked.pair, [], None
    if checked.verdict.rejected:
        new, old = checked.cells.sums[0, 0], checked.cells.sums[1, 2]
        lacking = ["No weights can supply the values that the reference lacks."]
        lacking *= bool(new[old == 0].sum() > _FEW)
        misfit = Misfit(list(checked.departures), _where(checked), lacking)
    elif checked.verdict.rejected is False:
        scope.append(
            "This does not prove them alike: a difference may be too small for them to show."
        )
    name = f" of {pair.name}" if pair.name else ""
    return Diagnosis(
        f"Check of {plural(pair.new.n, 'new value')}{name} against a reference of {pair.old.n:,}",
        checked.verdict, scope, misfit, None, effective_sizes(checked),
        tuple(filter(None, (new_categories(checked.cells), *pair.notes))), checked.doubts,
        ("The two samples differ", "No evidence that the two samples differ"),
    )  # fmt: skip
