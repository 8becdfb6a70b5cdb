"""Example data."""

import numpy as _np
from numpy.typing import NDArray as _NDArray

__all__ = ["covid_hospitalization"]

_COVID_COUNTS = (
    "125 77 56 65 48 40 33 39 18 15 18 12 5 5 4 3 2 1 0 0 1 1 0 1 0 1 1 0 0 0 0 0 1"  # 0 to 32 days
)


def covid_hospitalization() -> _NDArray[_np.int64]:
    """Days from the onset of symptoms to hospital admission, for 572 COVID-19 patients.

    Tallied from the March 2020 open line list of Xu et al., *Epidemiological data from the
    COVID-19 outbreak, real-time case information*, Scientific Data (2020). It takes the rows that
    have both dates and a difference of zero or more; five that give a range of dates use its first
    day.

    Returns
    -------
    ndarray
        One whole number for each patient, in ascending order.

    Examples
    --------
    >>> import lpsmooth as lp
    >>> days = lp.datasets.covid_hospitalization()
    >>> len(days), int(days.max())
    (572, 32)
    """
    counts = [int(count) for count in _COVID_COUNTS.split()]
    return _np.repeat(_np.arange(len(counts), dtype=_np.int64), counts)
