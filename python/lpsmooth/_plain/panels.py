"""Pictures as the plain values that another language draws."""

from dataclasses import asdict
from typing import Any

import numpy as np

from .._report.pictures import Panel, spaced

# For R's default device: a letter's share of the axis, and the letters a title has for the name.
_LETTER, _LONGEST_NAME = 0.018, 60
_ASCII = str.maketrans({"≤": "<=", "±": "+/-", "\N{MULTIPLICATION SIGN}": "x"})  # for its pdf()


def axis_values(ticks: list[tuple[float, str]]) -> dict[str, Any]:
    kept = spaced(ticks, lambda label: _LETTER * len(label))
    return {"tick_u": np.array([at for at, _ in kept]), "tick_labels": [text for _, text in kept]}


def title_of(name: str, rest: str) -> str:
    name = name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}..."
    return name + rest.translate(_ASCII)


def panel_values(panel: Panel) -> dict[str, Any]:
    layers = [
        {
            **asdict(layer),
            "label": layer.label.translate(_ASCII),
            "y": panel.drawable(layer.y),
            "other": panel.drawable(layer.other) if layer.is_band else layer.other,
        }
        for layer in panel.layers
    ]
    return {
        "main": title_of(panel.name, panel.title),
        "xlab": panel.xlabel,
        "ylab": panel.ylabel,
        "xlim": np.array(panel.xlim),
        "ylim": np.array(panel.ylim),
        "log": ("x" if panel.xlog else "") + ("y" if panel.ylog else ""),
        "layers": [one for one in layers if len(one["x"])],
        "levels": panel.levels,
        "notes": [{**asdict(note), "text": note.text.translate(_ASCII)} for note in panel.notes],
        **axis_values(panel.ticks),
    }
