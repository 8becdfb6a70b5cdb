"""A diagnosis as labelled fields."""

from itertools import starmap

from .._base.validation import plural
from .._diagnosis.results import Diagnosis, Estimates, Misfit
from .quoted import to_error
from .smooth_summary import verdict_line
from .text import Field, number, parameter_text


def report(diagnosis: Diagnosis) -> tuple[str, list[Field]]:
    """The title and the fields."""
    verdict, estimates = diagnosis.verdict, diagnosis.estimates
    lines = [verdict_line(verdict, *diagnosis.wording), *diagnosis.scope]
    fields = [Field("Verdict", lines, verdict.rejected is not False)]
    fields += _misfit(diagnosis)
    if diagnosis.rows:
        fields.append(Field("Rows", [diagnosis.rows]))
    if isinstance(estimates, Estimates):
        fields += _estimates(estimates, bool(verdict.rejected))
    elif estimates is not None:
        allowed = f"{plural(estimates, 'parameter')}, which the test allows for"
        fields.append(Field("Fitted", [allowed if estimates else "nothing"]))
    fields += [Field("Note", [note]) for note in diagnosis.notes]
    fields += [Field("Note", [f"{one[0].upper()}{one[1:]}."], True) for one in diagnosis.doubts]
    return diagnosis.title, fields


def _misfit(diagnosis: Diagnosis) -> list[Field]:
    misfit = diagnosis.misfit or Misfit([], [], [])
    fields = [
        Field("Departure", [str(one) for one in misfit.departures]),
        Field("Where", misfit.where),
        Field("Effects", list(diagnosis.effects)),
        Field("Distance", list(diagnosis.distance)),
        Field("".join(diagnosis.accuracy[:1]), list(diagnosis.accuracy[1:])),
        Field("Breaches", list(diagnosis.breaches)),
    ]
    if misfit.correction:
        fields.append(Field("Corrected", [misfit.correction.text], not misfit.correction.adequate))
    return [one for one in (*fields, Field("Try", misfit.advice)) if one.lines]


def _estimates(estimates: Estimates, rejected: bool) -> list[Field]:
    def text(name: str, value: float) -> str:
        if (error := estimates.errors[name]) is None:
            return f"{name} = {number(value, 5)} (on a boundary: no standard error applies)"
        return f"{name} = {to_error(value, error)} (SE {to_error(error, error)})"

    lines = [", ".join(starmap(text, estimates.fitted.items())) or "nothing"]
    lines += [estimates.usual] * bool(estimates.usual)
    if estimates.fitted and rejected:
        lines.append("Standard errors and intervals assume that the model is right.")
    fixed = [Field("Fixed", [parameter_text(estimates.fixed)])] if estimates.fixed else []
    return [Field("Fitted", lines), *fixed]
