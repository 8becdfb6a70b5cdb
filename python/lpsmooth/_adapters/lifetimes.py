"""A fitted regression of lifetimes, from the linear predictors of its arguments."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._base.phrases import phrase
from .._base.types import Floats
from .._base.validation import shown
from .._data.lives import Lives, check_lives
from .._data.rows import Channel, Rows
from .._families.by_row import RowLaw
from .._families.lifetimes import FAMILIES
from .regressions import orthonormal, repeated

Predictors = Mapping[str, tuple[Floats, Floats]]  # by argument: its predictor, and that's design

_AGREE = 1e-6  # relative, between two computations of a log-likelihood


def predicted_channel(
    law: RowLaw, name: str, design: Floats, earlier: Sequence[Channel], signed: Collection[str]
) -> Channel:
    """Its parameters follow the `earlier` ones. Unless it is `signed`, they move its log."""
    columns = max((one.columns.max() + 1 for one in earlier), default=0) + np.arange(len(design.T))
    if name not in signed:
        return Channel(name, design, columns, law.args[name], law.args[name])
    unit = law.args["scale"] if name == "loc" else np.ones(law.size)
    return Channel(name, design, columns, np.ones(law.size), unit)


def family_lives(family: str, ends: Floats, predictors: Predictors, **about: Any) -> Lives:
    """`about` has fields of `Rows`, whose `params` go with the designs' columns, in order. An
    argument whose design has no columns is fixed."""
    lives = _with_designs(family, ends, predictors, _evened, about)
    estimate = np.array([*lives.params.values()])
    return replace(lives, at=partial(_at, family, ends, predictors, estimate))


def _evened(design: Floats) -> Floats:
    return orthonormal(design) * np.sqrt(len(design))


def _at(family: str, ends: Floats, given: Predictors, estimate: Floats, values: Floats) -> Lives:
    sizes = np.cumsum([design.shape[1] for _, design in given.values()])
    steps = np.split(values - estimate, sizes[:-1])
    moved = {k: (x + d @ by, d) for (k, (x, d)), by in zip(given.items(), steps, strict=True)}
    return _with_designs(family, ends, moved, np.asarray, {})


def _with_designs(
    family: str, ends: Floats, predictors: Predictors, form: Callable[[Floats], Floats], about: Any
) -> Lives:
    own, size = FAMILIES[family], ends.shape[1]
    law, channels = (
        own.law({k: x + np.zeros(size) for k, (x, _) in predictors.items()}),
        list[Channel](),
    )
    for name, (_, given) in predictors.items():
        if (design := form(given)).size:
            channels.append(predicted_channel(law, name, design, channels, own.signed))
    if family == "gompertz":  # whose shape is a rate
        unit = np.full(size, 1 / np.abs(ends[np.isfinite(ends)]).max())
        channels = [replace(x, unit=unit) if x.name == "shape" else x for x in channels]
    name = f"{own.words} {'regression' if channels else 'predictions'}"
    return lives_of(name, family.split()[0], ends, law, channels, **about)


def lives_of(
    name: str, kind: str, ends: Floats, law: RowLaw, channels: Sequence[Channel], **about: Any
) -> Lives:
    places = np.arange(ends.shape[1])
    about = {"labels": places, "places": places, **about}
    return Lives.of(Rows(name, kind, ends[0], law, tuple(channels), **about), ends)


def confirmed(lives: Lives, frequency: Floats, reported: float | None) -> Lives:
    """With each row as often as it was seen. A mistake about the library's conventions must not
    pass for a misfit, so it must give the `reported` log-likelihood."""
    check_lives(lives := repeated(lives, frequency))
    ours = lives.log_likelihood()
    if reported is not None and not abs(ours - reported) <= _AGREE * (abs(ours) + len(lives)):
        raise ValueError(
            f"could not reproduce the fit's log-likelihood as that of this {lives.name}: it "
            f"reports {shown(reported)}, where its rows give {shown(ours)}. It may have failed, or "
            f"its data may have changed since; {phrase('refit')}"
        )
    return lives
