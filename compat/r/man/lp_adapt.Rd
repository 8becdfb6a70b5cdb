\name{lp_adapt}
\alias{lp_adapt}
\alias{lp_regression}
\title{Teach lp_check Another Class of Regression}
\description{
  \code{\link{lp_check}} takes a fit of any class that has a method of \code{lp_adapt}. The method
  returns the fit's numbers, by \code{lp_regression}.
}
\usage{
lp_adapt(fit, frame)
lp_regression(family, y, mean, design, slope, log_likelihood, dispersion = NULL, weight = 1)
}
\arguments{
  \item{fit}{A model with independent rows, fitted by maximum likelihood.}
  \item{frame}{Its model frame, if it keeps one as \code{fit$model}, and otherwise \code{NULL}.}
  \item{family}{\code{"norm"}, \code{"gamma"}, \code{"invgauss"}, \code{"beta"}, \code{"poisson"},
    \code{"binom"} or \code{"nbinom"}.}
  \item{y, mean}{The response, and each row's fitted mean. For \code{"binom"} both are proportions.}
  \item{design}{The model matrix.}
  \item{slope}{The derivative of each mean in its linear predictor: 1 for the identity link, and the
    mean itself for the log link.}
  \item{log_likelihood}{The fit's own. The check is refused unless \code{y}, \code{mean},
    \code{dispersion} and \code{weight} give it again. Nothing can verify \code{design} and \code{slope}.}
  \item{dispersion}{Its estimate, for every family but \code{"poisson"} and \code{"binom"}: the
    variance behind that likelihood (RSS / n) for \code{"norm"}, and one over the shape, \eqn{\lambda}{lambda}, precision or size for
    \code{"gamma"}, \code{"invgauss"}, \code{"beta"} and \code{"nbinom"}.}
  \item{weight}{Each row's precision; for \code{"binom"}, its number of trials.}
}
\details{
  The check has \code{coef} and \code{vcov} if the class does. In a package, register the method in \file{NAMESPACE}. For a model whose family is not listed, see
  \code{\link{lp_conditional}}.
}
\value{An object of class \code{lp_regression}.}
\examples{
fit <- glm.fit(model.matrix(~ wool + tension, warpbreaks), warpbreaks$breaks, family = poisson())
fit <- structure(c(fit, list(x = model.matrix(~ wool + tension, warpbreaks))), class = "bare_fit")
lp_adapt.bare_fit <- function(fit, frame) {
  mu <- fit$fitted.values
  lp_regression("poisson", fit$y, mu, fit$x, slope = mu, log_likelihood = fit$rank - fit$aic / 2)
}
set.seed(1)
lp_check(fit, n_resamples = 999)
}
