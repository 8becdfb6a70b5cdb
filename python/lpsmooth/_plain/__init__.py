"""The door for another language: a few functions that take and return plain values.

Data, fitted regressions and results are dicts of numbers, text and arrays. A model is a `Renamed`,
which says what that language calls its parameters. Users store these results, so a key may be
added, but its meaning is fixed.
"""

from .calls import run, run_all
from .corrected import recalibrate, recalibrated
from .inputs import Renamed, families, parameters
from .pairs import along_pair, check_pair, check_tables
from .paper import as_fitted_by_lpsmooth, cover, deviance, finite_support, panels_of, ratio_of
from .rows import along, along_sample, check_all_rows, check_rows
from .stored import distance_interval, evaluate_check, evaluate_fit

__all__ = [
    "Renamed", "along", "along_pair", "along_sample", "as_fitted_by_lpsmooth", "check_all_rows",
    "check_pair", "check_rows", "check_tables",
    "cover", "deviance", "distance_interval", "evaluate_check", "evaluate_fit", "families",
    "finite_support", "panels_of", "parameters", "ratio_of", "recalibrate", "recalibrated", "run",
    "run_all",
]  # fmt: skip
