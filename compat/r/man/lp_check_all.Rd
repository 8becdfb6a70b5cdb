\name{lp_check_all}
\alias{lp_check_all}
\alias{print.lp_check_all}
\alias{plot.lp_check_all}
\title{Which Distribution Is It?}
\description{
  Checks several models, ranks them by AIC, and says which fit, which cannot be told apart, and when
  none does. Each test allows for its own fit. A model that cannot be tested gets a row with the reason.
}
\usage{
lp_check_all(x, models = NULL, alpha = 0.05, n_resamples = 9999, na.rm = FALSE,
             workers = -1)
\method{plot}{lp_check_all}(x, kind = c("cd", "fit", "qq", "tail"), ...)
}
\arguments{
  \item{x}{Data, as for \code{\link{lp_check}}; or a list of fitted regressions of one response,
    which may be logged or square-rooted in some. For \code{plot}, the result.}
  \item{models}{Names, or a list of names and \code{\link{lp_model}}s, whose own names are the labels.
    By default, common families that suit the data. Tied values on an even grid are then taken as
    rounded to it, and a family whose fit runs to a simpler one is not tested. If none fits, wider
    families and mixtures are tried.}
  \item{alpha, n_resamples, na.rm, workers}{As for \code{\link{lp_check}}.}
  \item{kind, ...}{The view of each of the first four models, and graphical arguments.}
}
\value{
  A list with \code{table}, a data frame with a row for each model, and \code{results}, their checks by
  label, without their remedies. A \code{verdict} is \code{"fits"} if the model is not rejected and its AIC is within
  \code{2 * log(1 / alpha)} of the best such, \code{"fits less well"} if it is further behind, or
  \code{"rejected"}.
}
\examples{
set.seed(1)
found <- lp_check_all(discoveries, n_resamples = 199)
found
coef(found$results$nbinom)
}
