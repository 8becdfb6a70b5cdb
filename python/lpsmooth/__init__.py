"""Does a distribution fit your data, where does it fail, and how should it be corrected?

>>> import lpsmooth as lp
>>> result = lp.smooth_test(lp.datasets.covid_hospitalization(), "nbinom", rng=0)
>>> result.pvalue < 0.05
True

``print(result)`` explains it, and ``result.plot()`` draws the CD-plot.
"""

from importlib.metadata import version as _version

from . import datasets
from ._api import smooth_fit, smooth_test
from ._bidirectional import BidirectionalSample, bidirectional_sample
from ._compare import Comparison, compare
from ._data import Binned, Censored, Counts, Rounded
from ._errors import FitError, LPSmoothWarning
from ._fit import SmoothFit
from ._instrumental import Instrumental
from ._mixture_search import find_instrumental
from ._model import Model
from ._regions import Region
from ._result import SmoothTestResult
from ._scores import lp_basis, mid_distribution
from ._smoothed import SmoothedBootstrapResult, smoothed_bootstrap, smoothing_gain

__version__ = _version("lpsmooth")

__all__ = [
    "BidirectionalSample",
    "Binned",
    "Censored",
    "Comparison",
    "Counts",
    "FitError",
    "Instrumental",
    "LPSmoothWarning",
    "Model",
    "Region",
    "Rounded",
    "SmoothFit",
    "SmoothTestResult",
    "SmoothedBootstrapResult",
    "bidirectional_sample",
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
