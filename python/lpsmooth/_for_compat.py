"""All that `lpsmooth_compat` may use besides the public names."""

# ruff: noqa: F401

from typing import TYPE_CHECKING

from ._adapters.categories import ordered
from ._adapters.forecasts import forecast_rows
from ._adapters.regressions import Predictor, Regression, fitted_constant, regression_rows
from ._adapters.truncation import truncated
from ._api.check import check_by_row, check_fit, checked_data, fit_one
from ._api.check_all import check_each
from ._api.check_comparison import CheckComparison
from ._api.check_result import Check, quantile_interval, require_replicates
from ._api.compare import labelled_models
from ._api.instrumental import from_mixture
from ._api.options import check_plan
from ._api.restore import restored_correction, restored_fit, warp_numbers
from ._api.smooth import run_smooth_test, warn_if_no_verdict
from ._api.smooth_fit import SmoothFit
from ._api.smooth_result import SmoothTestResult
from ._base.errors import collecting_warnings, quietly, warn
from ._base.phrases import speaking
from ._base.text_numbers import advice_on_text
from ._base.types import Floats
from ._base.validation import (
    MAX_RESAMPLES,
    as_choice,
    as_fraction,
    as_generator,
    as_integer,
    as_interval,
    as_numbers,
    as_points,
    as_real,
    check_callable,
    elementwise,
    name_rows,
    plural,
    shown,
)
from ._core.verdict import Verdict
from ._data.forms import histogram
from ._data.intervals import labelled
from ._data.rows import Rows
from ._diagnosis.candidates import Candidate, shortlist
from ._diagnosis.results import Diagnosis, Estimates
from ._diagnosis.uncertainty import Uncertainty, parameter_interval
from ._families.callables import Formula
from ._families.distribution import distribution_of
from ._families.lookup import bare, family_names
from ._families.model import as_written, fixed_parameters, parameter_names, renamed
from ._lp.analysis import Analysis
from ._mle.fitted import Fitted
from ._numerics.mesh import build_mesh
from ._numerics.quadrature import ORDER, nodes_between
from ._paper.envelope import Target
from ._paper.mixture_search import best_mixture
from ._problems.checked import OneLaw
from ._problems.regression.checked import RowChecked
from ._problems.regression.covariates import Covariate
from ._problems.regression.leverage import prepare
from ._problems.regression.problem import follow
from ._report import smooth_summary
from ._report.cd_picture import cd_picture
from ._report.cover_picture import cover_picture
from ._report.fit_picture import fit_picture
from ._report.pictures import CoverPicture, Panel, spaced
from ._report.summary import report
from ._report.text import Field, as_text
from ._simulate.outcome import Outcome

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def analysis_of(fit: SmoothFit) -> Analysis:
    return fit._analysis


def outcome_of(result: SmoothTestResult) -> Outcome:
    return result._outcome


def checked_of(result: Check) -> OneLaw:
    return result._one_law("model")


def rows_of(result: Check) -> RowChecked:
    assert isinstance(result._checked, RowChecked)
    return result._checked


def verdict_of(result: Check) -> Verdict:
    return result._verdict


def views_of(result: Check) -> tuple[Diagnosis, dict[str, Panel], tuple[str, ...]]:
    """The diagnosis, every panel, and the three that the figure has."""
    checked, views = result._checked, result._checked.views
    with quietly():
        return (
            result._diagnosis,
            {k: result._panels(k)[0] for k in views.panels},
            views.figure(checked),
        )


def summary_of(table: CheckComparison, fitted: dict[str, dict[str, float]]) -> str:
    """With each model's parameters by other names."""
    return table._text(fitted)


def plot_cover(picture: CoverPicture) -> "Figure":
    from ._report.draw.cover import plot_cover

    return plot_cover(picture, None)
