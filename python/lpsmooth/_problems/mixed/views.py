"""The check of a mixed model or a GAM, in words and pictures."""

from dataclasses import replace
from typing import Any

from ..._base.phrases import phrase
from ..._diagnosis.results import Diagnosis
from ..._report.pictures import Panel
from ..._report.text import listed
from ..by_row import picture
from ..by_row.diagnosis import diagnose
from ..by_row.followed import Followed
from ..checked import Views
from .along import follow
from .checked import MixedChecked


def _diagnosis(checked: MixedChecked) -> Diagnosis:
    found, blocks = diagnose(checked), checked.model.design.blocks
    correlated = sorted({one.effect.name for one in blocks if one.effect.kind == "correlated"})
    lines = [one.line(bool(checked.verdict.rejected)) for one in checked.factors]
    if correlated:
        lines.append(
            f"{listed(correlated)}: the effects are correlated across many terms, so the "
            "test allows for them, but does not test their shape."
        )
    scope = list(found.scope)
    if checked.state.binary and checked.factors and not checked.verdict.rejected:
        scope.append("Effects leave little trace in such outcomes, so this test has little power.")
    note = "The residuals are leave-one-out: each row is predicted from all the others."
    notes = (note, *found.notes)
    accuracy = () if checked.state.binary else found.accuracy
    misfit = found.misfit
    if misfit and checked.blamed[0] == "effects":
        hint = f"A covariate of the groups may be missing; {phrase('along')} can test one."
        misfit = replace(misfit, advice=[hint])
    return replace(
        found, scope=scope, misfit=misfit, notes=notes, accuracy=accuracy, effects=tuple(lines)
    )


def _effects(checked: MixedChecked) -> Panel:
    """Of the factor with the least p-value."""
    return min(checked.factors, key=lambda one: one.rank).panel()


def _figure(checked: MixedChecked) -> tuple[str, ...]:
    usual = picture.figure(checked)
    if not any(one.predicted for one in checked.factors):
        return usual
    return ("effects", *usual) if checked.kinds[:1] == ["random_effects"] else (*usual, "effects")


def _along(checked: MixedChecked, x: Any) -> Followed:
    return follow(checked.given, checked.model, checked.state, x, checked.plan, checked.widens)


SMOOTH_VIEWS = Views(_diagnosis, picture.PANELS, _figure, _along)
VIEWS = replace(SMOOTH_VIEWS, panels={**picture.PANELS, "effects": _effects})
