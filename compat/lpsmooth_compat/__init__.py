"""The eight functions of the R package LPsmooth, on top of lpsmooth, and a check against it.

Names, arguments, defaults and returned fields are LPsmooth's, with underscores for dots. Nothing
here needs R, except `crosscheck`.
"""

from ._crosscheck import Crosscheck, crosscheck
from ._functions import CDplot, d_hat, find_h_cont, find_h_disc
from ._mixtures import dmixnegbinom, dmixtruncnorm, rmixnegbinom, rmixtruncnorm

__all__ = [
    "CDplot",
    "Crosscheck",
    "crosscheck",
    "d_hat",
    "dmixnegbinom",
    "dmixtruncnorm",
    "find_h_cont",
    "find_h_disc",
    "rmixnegbinom",
    "rmixtruncnorm",
]
