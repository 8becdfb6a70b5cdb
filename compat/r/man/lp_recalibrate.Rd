\name{lp_recalibrate}
\alias{lp_recalibrate}
\alias{predict.lp_recalibrated}
\alias{quantile.lp_recalibrated}
\alias{simulate.lp_recalibrated}
\title{Correct Predictions by What a Check Has Shown}
\description{
  Applies what was learnt from the rows of a check to the same model's predictions for other rows.
  Nothing changes unless the model was rejected. The check may have been stored.
}
\usage{
lp_recalibrate(check, predictions = NULL)
\method{predict}{lp_recalibrated}(object, x = NULL,
        type = c("density", "cdf", "survival", "quantile", "mean"), ...)
\method{quantile}{lp_recalibrated}(x, probs = c(0.25, 0.5, 0.75), ...)
\method{simulate}{lp_recalibrated}(object, nsim = 1, seed = NULL, ...)
}
\arguments{
  \item{check}{The result of \code{\link{lp_check}} on a regression or on predictions.}
  \item{predictions}{In the form that was checked: an \code{\link{lp_model}} with its parameters, a
    matrix of draws, or a form in \code{\link{lp_draws}}. For 0/1 outcomes it may be a vector of
    chances. Omit it for the check's own rows.}
  \item{object}{Recalibrated distributions.}
  \item{x}{A value for each row, or one for all. For \code{quantile}, the distributions.}
  \item{type}{What is wanted of each row's distribution.}
  \item{probs}{Probabilities.}
  \item{nsim}{The number of draws for each row.}
  \item{seed}{As for \code{\link{simulate}}.}
  \item{...}{Not used.}
}
\value{
  Draws, quantiles and chances come back in their own form. Distributions come back as an object of
  class \code{lp_recalibrated}, which \code{lp_check} takes as a model. Its \code{predict} gives a
  value for each row; \code{quantile} and \code{simulate} give a matrix with a row for each.
}
\examples{
set.seed(1)
fit <- glm(breaks ~ wool + tension, poisson, warpbreaks)
new <- predict(fit, data.frame(wool = "A", tension = c("L", "H")), type = "response")
quantile(lp_recalibrate(lp_check(fit), lp_model("pois", lambda = new)), c(0.05, 0.95))
}
