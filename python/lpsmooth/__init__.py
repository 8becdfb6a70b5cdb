"""Does a distribution fit your data, where does it fail, and how should it be corrected?

>>> import lpsmooth as lp
>>> result = lp.check(lp.datasets.covid_hospitalization(), "nbinom", rng=0)
>>> result.pvalue < 0.05
True

``print(result)`` explains it, and ``result.plot()`` draws it.
"""

from importlib.metadata import version as _version

from . import datasets
from ._adapters.mixed import Mixed
from ._api.along import Along
from ._api.basis import lp_basis, mid_distribution
from ._api.bidirectional import BidirectionalSample, bidirectional_sample
from ._api.check import check
from ._api.check_all import check_all
from ._api.check_result import Check
from ._api.compare import Comparison, compare
from ._api.drift import Drift
from ._api.instrumental import Instrumental, find_instrumental
from ._api.random_effects import RandomEffects
from ._api.smooth import smooth_fit, smooth_test
from ._api.smooth_fit import SmoothFit
from ._api.smooth_result import SmoothTestResult
from ._api.smoothed_bootstrap import SmoothedBootstrapResult, smoothed_bootstrap, smoothing_gain
from ._base.errors import FitError, LPSmoothWarning
from ._core.findings import Region
from ._data.forms import Binned, Censored, Counts, Rounded
from ._data.intervals import Intervals
from ._data.predictions import Draws, Forecasts, Quantiles
from ._data.reference import Reference, Weighted
from ._data.survival import Cured, SurvivalCurves
from ._diagnosis.results import Departure, Remedy
from ._families.conditional import Conditional
from ._families.distribution import Distribution
from ._families.model import Model

__version__ = _version("lpsmooth")

__all__ = [
    "Along",
    "BidirectionalSample",
    "Binned",
    "Censored",
    "Check",
    "Comparison",
    "Conditional",
    "Counts",
    "Cured",
    "Departure",
    "Distribution",
    "Draws",
    "Drift",
    "FitError",
    "Forecasts",
    "Instrumental",
    "Intervals",
    "LPSmoothWarning",
    "Mixed",
    "Model",
    "Quantiles",
    "RandomEffects",
    "Reference",
    "Region",
    "Remedy",
    "Rounded",
    "SmoothFit",
    "SmoothTestResult",
    "SmoothedBootstrapResult",
    "SurvivalCurves",
    "Weighted",
    "bidirectional_sample",
    "check",
    "check_all",
    "compare",
    "datasets",
    "find_instrumental",
    "lp_basis",
    "mid_distribution",
    "smooth_fit",
    "smooth_test",
    "smoothed_bootstrap",
    "smoothing_gain",
]
