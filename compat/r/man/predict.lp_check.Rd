\name{predict.lp_check}
\alias{predict.lp_check}
\alias{simulate.lp_check}
\alias{quantile.lp_check}
\alias{confint.lp_check}
\alias{coef.lp_check}
\alias{vcov.lp_check}
\alias{logLik.lp_check}
\alias{nobs.lp_check}
\alias{summary.lp_check}
\alias{print.summary.lp_check}
\title{The Fitted and the Corrected Model of a Check}
\description{
  \code{predict}, \code{quantile} and \code{simulate} use the corrected model, which is the fitted
  model itself unless that was rejected. Beyond the data it extrapolates.

  \code{coef}, \code{vcov}, \code{confint}, \code{logLik}, \code{AIC} and \code{summary} describe
  the fitted model. Standard errors and intervals assume that it is right, and are \code{NA} for a
  parameter on a boundary. A gamma is reported by its \code{rate}, and a negative binomial by its
  \code{mu}.
}
\usage{
\method{predict}{lp_check}(object, x,
        type = c("density", "cdf", "survival", "quantile"),
        which = c("corrected", "model"), ...)
\method{quantile}{lp_check}(x, probs = c(0.25, 0.5, 0.75), which = NULL, level = NULL, ...)
\method{simulate}{lp_check}(object, nsim = 1, seed = NULL,
         which = c("corrected", "model"), ...)
\method{confint}{lp_check}(object, parm, level = 0.95, ...)
}
\arguments{
  \item{object}{A result of \code{\link{lp_check}}.}
  \item{x}{For \code{predict}, values, or probabilities if \code{type} is \code{"quantile"}. For
    \code{quantile}, the result.}
  \item{type}{The function to evaluate. A count's density is its probability.}
  \item{which}{\code{"corrected"} or \code{"model"}.}
  \item{probs}{Probabilities.}
  \item{level}{A confidence level. With one, \code{quantile} gives the fitted model's quantiles and
    their intervals.}
  \item{nsim}{The number of values to draw.}
  \item{seed}{A seed for these draws alone.}
  \item{parm}{Names or positions of parameters; all by default.}
  \item{...}{Not used.}
}
\value{A numeric vector, or for intervals a matrix with a row for each.}
\examples{
set.seed(1)
result <- lp_check(rivers, "lnorm", n_resamples = 999)
summary(result)
quantile(result, c(0.9, 0.99))
quantile(result, c(0.9, 0.99), which = "model")
predict(result, 2000, "survival")
confint(lp_check(precip, "weibull", n_resamples = 999))
}
