\name{lp_along}
\alias{lp_along}
\alias{print.lp_along}
\alias{plot.lp_along}
\alias{plot.lp_row_check}
\title{Check a Regression, and Follow Its Misfit Along a Covariate}
\description{
  \code{\link{lp_check}} takes a fit of \code{lm}, \code{glm}, \code{MASS::glm.nb}, \code{MASS::polr},
  \code{pscl::zeroinfl} or \code{pscl::hurdle}, with no \code{model}. For mixed models and GAMs see
  \code{\link{lp_random_effects}}, and for other models \code{\link{lp_conditional}}. \code{lp_along} then tests whether the mean or the spread of its residuals changes
  with a covariate.
}
\usage{
lp_along(check, x)
\method{plot}{lp_row_check}(x,
     kind = c("all", "cd", "fit", "qq", "along", "covariate", "effects", "lags"),
     ...)
}
\arguments{
  \item{check}{The result of \code{lp_check} on a regression, on predictions, or on a sample whose
    values were given one by one.}
  \item{x}{Numbers, dates or a factor, with a value for each row; or the name of a variable in the
    model's data, if those still give the fit's model frame. Give a value for each row of
    the data, in their order when the check was made, or for each row that was fitted. Omit it for the
    order of the rows. For \code{plot}, the check.}
  \item{kind}{The ratio of data to model; a rootogram, or for 0/1 outcomes the calibration; the
    normal scores' quantiles; or the misfit along the fitted values, or along the covariate that a
    departure names; or the random effects of a mixed model; or the autocorrelations of forecast
    errors. \code{"all"} leads with the one that shows the main departure.}
  \item{...}{Arguments such as \code{main} and \code{ylim}.}
}
\details{
  The test allows for the fitted parameters without refitting. Its \code{findings} are in quantiles
  of each row's own distribution, from 0 to 1. For 0/1 outcomes it tests calibration.

  Weights are precisions for a continuous family, and trials for a binomial proportion. Whole
  weights on whole counts, or on 0/1 outcomes, are frequencies; a rate's weight is its exposure.
  Quasi-likelihoods have no distribution for each row, and are refused. So
  are sampling weights.

  Rows of high leverage, such as a factor's levels that are seen once, are left out of the test. A
  response on a coarse grid is taken as rounded to it. The summary tells of both.

  \code{coef} and \code{vcov} are the fit's own, and \code{confint} gives Wald intervals.
  \code{logLik} is at the likeliest dispersion. \code{predict}, \code{quantile} and
  \code{simulate} do not apply; see \code{\link{lp_recalibrate}}.
}
\value{An \code{htest} with \code{p.value}, \code{departures} and \code{remedies}, as for
  \code{\link{lp_check}}, which can be printed, plotted and stored.}
\examples{
set.seed(1)
result <- lp_check(glm(breaks ~ wool + tension, poisson, warpbreaks))
result
plot(result)
lp_along(result, interaction(warpbreaks$wool, warpbreaks$tension))
}
