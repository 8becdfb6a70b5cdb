\name{smooth_fit}
\alias{smooth_fit}
\alias{print.smooth_fit}
\alias{plot.smooth_fit}
\alias{predict.smooth_fit}
\alias{simulate.smooth_fit}
\title{Fit a Distribution and Correct It}
\description{Fits the model and multiplies it by the estimated comparison density.}
\usage{
smooth_fit(x, model, ..., m = 10, selection = "bic", estimator = "gajek")
\method{predict}{smooth_fit}(object, x, type = c("density", "cdf", "quantile", "comparison"), ...)
\method{simulate}{smooth_fit}(object, nsim = 1, seed = NULL, ...)
}
\arguments{
  \item{x}{The data, as for \code{\link{smooth_test}}. For \code{predict}, the values or
    probabilities at which to evaluate.}
  \item{model, ..., m, selection, estimator}{As for \code{\link{smooth_test}}.}
  \item{object}{A result of \code{smooth_fit}.}
  \item{type}{The corrected model's density (or mass), distribution or quantile function, or the
    comparison density.}
  \item{nsim}{The number of values to draw from the corrected model.}
  \item{seed}{If not \code{NULL}, the seed for these draws; R's own stream is left as it was.}
}
\value{
  A list with \code{estimate} and \code{fixed} (the parameters), \code{n}, \code{m},
  \code{raw_coefficients}, \code{coefficients}, \code{selected} and \code{gajek_constant}. It
  keeps the data, and a copy of a model's function and the variables that it uses, from which \code{predict} and \code{simulate} repeat the fit; they give numeric
  vectors. \code{plot} draws the data with both models.
}
\examples{
set.seed(1)
fit <- smooth_fit(rlnorm(500), "gamma")
plot(fit)
predict(fit, 0.99, type = "quantile")
}
