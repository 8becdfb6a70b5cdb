\name{lp_cured}
\alias{lp_cured}
\alias{lp_survival_curves}
\title{Lifetimes With Covariates}
\description{
  \code{\link{lp_check}} takes a fit of \code{survival::survreg}, with any strata, of
  \code{AER::tobit} or of \code{flexsurv::flexsurvreg} by itself. With a \code{Surv} object it takes
  predictions for rows that were held out. \code{lp_cured} adds a share of rows that never have the
  event, which is then fitted together with the model.
}
\usage{
lp_cured(model, covariates = NULL)
lp_survival_curves(times, values)
}
\arguments{
  \item{model}{A fit of \code{survreg} or \code{flexsurvreg}; the result is then checked by itself.
    Or a distribution's name; the result is then the model for a \code{Surv} object.}
  \item{covariates}{A data frame, matrix or vector with a row for each of the data's, on which the
    log-odds of a cure depend. A constant is added.}
  \item{times}{Rising times. Every curve is taken to be 1 at time 0.}
  \item{values}{A matrix of chances of surviving, with a row for each row of the data, and a column for
    each time. They must have been predicted without these data.}
}
\details{
  The model for a \code{Surv} object may also be an \code{\link{lp_model}} with a value for each row, an
  \code{\link{lp_conditional}}, the result of \code{survfit(fit, newdata = rows)}, or ranger's
  predictions. A Cox model on its own data is refused, since its curves fit those by construction.

  Censoring may depend on the covariates, but not otherwise on the lifetime. The result's
  \code{findings} count events in each row's own quantiles, and its \code{findings_in_time} in time.
  \code{\link{lp_along}} tells a wrong effect of a covariate from a shape that changes with it.
}
\value{A list, which \code{lp_check} takes.}
\examples{
if (requireNamespace("survival", quietly = TRUE)) {
  library(survival)
  set.seed(1)
  relapses <- colon[colon$etype == 1, ]
  fit <- survreg(Surv(time, status) ~ rx + node4, relapses, dist = "loglogistic")
  lp_check(lp_cured(fit, relapses[c("rx", "node4")]), n_resamples = 499)
}
}
