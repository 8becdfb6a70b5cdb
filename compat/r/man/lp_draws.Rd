\name{lp_draws}
\alias{lp_draws}
\alias{lp_quantiles}
\alias{lp_forecasts}
\alias{print.lp_predictions}
\title{Models That Simulate or Forecast}
\description{
  Models for \code{\link{lp_check}} that are known by their simulations or by some quantiles, and
  predictions in time order.
}
\usage{
lp_draws(draws, joint = TRUE, n_fitted = 0)
lp_quantiles(levels, values)
lp_forecasts(predictions, horizon = 1)
}
\arguments{
  \item{draws}{A matrix or data frame of simulated values. Its draws may be in the columns, as
    \code{simulate} gives them, or in the rows, as Stan does. If it is square, each column is a draw.}
  \item{joint}{If \code{TRUE}, each draw is a whole data set, with whatever dependence the model has.
    The draws are then the test's replicates, so a few hundred are needed. If \code{FALSE}, the rows
    are independent, and a few draws of each will do.}
  \item{n_fitted}{The number of parameters that were fitted to these same data and then held fixed
    in the draws. Leave it at 0 for draws from a posterior.}
  \item{levels}{Two or more probabilities.}
  \item{values}{A matrix of quantiles, with a column for each level. They must have been predicted
    without these data. Those that cross are put in order.}
  \item{predictions}{For each row, from the earliest on: an \code{\link{lp_model}} with its
    parameters, draws, quantiles, or an \code{\link{lp_conditional}}. Draws are taken row by row.}
  \item{horizon}{How many rows ahead each forecast was made.}
}
\details{
  A bare matrix as the model is taken as joint draws. \code{lp_check} also takes a result of DHARMa's
  \code{simulateResiduals} or \code{createDHARMa} by itself. A fit that has no adapter, or that its
  adapter refuses, is simulated up to 999 times if its class has a \code{simulate} method.

  The errors of forecasts that overlap may depend on each other, and the test allows for that.
  Dependence over \code{horizon} steps or more is a departure. The result's \code{breaches} counts the
  rows beyond the 1, 5, 95 and 99\% quantiles, with the range that chance gives 95\% of the time.
}
\value{A list, which \code{lp_check} takes as its \code{model}.}
\seealso{\code{\link{lp_recalibrate}}}
\examples{
set.seed(1)
fit <- glm(breaks ~ wool + tension, poisson, warpbreaks)
lp_check(warpbreaks$breaks, lp_draws(simulate(fit, 499)))

flow <- as.vector(Nile)
lp_check(flow[-1], lp_forecasts(lp_model("norm", mean = flow[-100], sd = 165)))
}
