\name{CDplot}
\alias{CDplot}
\alias{d_hat}
\title{The Estimate and the Test, as in Package LPsmooth}
\description{
  \code{d_hat} estimates the comparison density. \code{CDplot} tests the model and draws the
  CD-plot on the current device.
}
\usage{
d_hat(data, m = 4, g, range = NULL, lattice = NULL, selection = TRUE, criterion = "BIC")
CDplot(data, m = 4, g, par0 = NULL, range = NULL, lattice = NULL, selection = TRUE,
       criterion = "BIC", B = 1000, samplerG = NULL, h = NULL, samplerH = NULL,
       R = 500, ylim = c(0, 2), CD.plot = TRUE)
}
\arguments{
  \item{data}{The observations.}
  \item{m}{The number of terms, or of those to select from.}
  \item{g}{The model's density or mass function: \code{g(x)}, or with \code{par0}, \code{g(x, par)}.}
  \item{par0}{Starting values for parameters to fit.}
  \item{range, lattice}{The support of continuous or of discrete data. Give one.}
  \item{selection, criterion}{Whether to select terms, and by \code{"BIC"} or \code{"AIC"}.}
  \item{B}{The number of replicates.}
  \item{samplerG}{Accepted but not called: draws from \code{g} are made exactly without it.}
  \item{h, samplerH}{An instrumental function and its sampler, used if \code{samplerG} is \code{NULL}.}
  \item{R}{Accepted but not used: the grid follows from \code{m}.}
  \item{ylim, CD.plot}{The plot's vertical range, and whether to draw it.}
}
\value{
  \code{d_hat} gives \code{LPj}, the coefficients, and three functions: the comparison density
  \code{du(u)} and \code{dx(x)}, and the corrected model \code{f(x)}. They last for the R session.

  \code{CDplot} gives \code{Deviance}, the sum of the squared coefficients, and \code{p_value},
  the share of replicates that reach it.
}
\examples{
set.seed(1)
rolls <- sample(1:6, 200, replace = TRUE, prob = c(1, 1, 1, 1, 1, 2))
fair <- function(x) rep(1 / 6, length(x))
d_hat(rolls, m = 3, g = fair, lattice = 1:6)$f(1:6)
CDplot(rolls, m = 3, g = fair, lattice = 1:6)
}
