\name{lp_model}
\alias{lp_model}
\alias{lp_mixture}
\title{Describe a Model}
\description{A named distribution with some parameters fixed, a formula of your own, or a mixture.}
\usage{
lp_model(dist, ..., support = NULL, lattice = NULL, discrete = FALSE, start = NULL,
         atom = NULL, weight = NULL, free = NULL)
lp_mixture(..., weights = NULL)
}
\arguments{
  \item{dist}{A name from the table below, an \code{lp_model} to add to, or a function: \code{dist(x)}, or with \code{start},
    \code{dist(x, par)}. It need not be normalised.}
  \item{...}{Named parameters to hold fixed. The others are fitted. For \code{lp_mixture}, two to
    five names or models: all continuous, or all discrete.}
  \item{support}{\code{c(low, high)}, both included: where a function lives, or the interval to
    which a named distribution is truncated.}
  \item{lattice}{The points on which a mass function lives.}
  \item{discrete}{Whether a function lives on the integers of \code{support}.}
  \item{start}{Starting values of a function's parameters, which are then fitted.}
  \item{atom, weight}{The place of an added point mass, and its probability; fitted if \code{NULL}.
    With two places, both are fitted.}
  \item{free}{For one of SciPy's families, parameters to fit that are usually fixed, such as \code{"loc"}.}
  \item{weights}{One for each component, adding up to 1; fitted if \code{NULL}.}
}
\details{
  \tabular{ll}{
    \code{pois}, \code{zip} \tab \code{lambda}; \code{zip} adds \code{zero_prob} \cr
    \code{nbinom}, \code{zinb} \tab \code{size}, and \code{mu} or \code{prob}; \code{zinb} adds \code{zero_prob} \cr
    \code{binom} \tab \code{size} (required), \code{prob} \cr
    \code{geom} \tab \code{prob} \cr
    \code{betabinom}, \code{betanbinom} \tab \code{size} (required), \code{shape1}, \code{shape2} \cr
    \code{norm} \tab \code{mean}, \code{sd} \cr
    \code{lnorm} \tab \code{meanlog}, \code{sdlog} \cr
    \code{exp} \tab \code{rate} \cr
    \code{gamma} \tab \code{shape}, and \code{rate} or \code{scale} \cr
    \code{weibull} \tab \code{shape}, \code{scale} \cr
    \code{beta} \tab \code{shape1}, \code{shape2} \cr
    \code{logis}, \code{cauchy} \tab \code{location}, \code{scale} \cr
    \code{t}, \code{chisq} \tab \code{df}; as in \code{dt} and \code{dchisq}, the scale is 1 \cr
    \code{lst} \tab \code{df}, \code{location} (or \code{mu}), \code{scale} (or \code{sigma}): the location-scale t \cr
    \code{f} \tab \code{df1}, \code{df2} \cr
    \code{unif} \tab \code{min}, \code{max} \cr
    \code{gev}, \code{gpd} \tab \code{loc}, \code{scale}, \code{shape}, as in \pkg{evd}: a positive shape is a heavy tail. \code{gpd}'s \code{loc} is 0 unless given \cr
    \code{gumbel} \tab \code{loc} (or, given to \code{lp_model} itself, \pkg{actuar}'s \code{alpha}), \code{scale} \cr
    \code{pareto} \tab \code{shape}, \code{scale}, as in \pkg{actuar}: it starts at 0 \cr
    \code{pareto1} \tab \code{shape}, \code{min} \cr
    \code{llogis} \tab \code{shape}, and \code{scale} or \code{rate} \cr
    \code{logser} \tab \code{prob}, as in \code{actuar::dlogarithmic}
  }
  Everyday names, such as \code{"normal"} and \code{"negative binomial"}, work too, in any case.

  Any other name is that of a family in \code{scipy.stats}, such as \code{"burr12"}, with SciPy's
  parameters. For a name that is in the table too, write \code{"scipy.gamma"}.

  A mixture's parameters are numbered by component, as in \code{mean_1} and \code{weight_1}; the last
  weight is what the others leave.
}
\value{A list of class \code{lp_model}, for \code{\link{lp_check}} and \code{\link{smooth_test}}.}
\examples{
set.seed(1)
falling <- function(x, par) exp(-par[["rate"]] * x)
smooth_fit(rexp(200, 2), lp_model(falling, support = c(0, Inf), start = c(rate = 1)))
smooth_fit(rexp(200) * rbinom(200, 1, 0.6), lp_model("exp", atom = 0))
lp_check(lp_rounded(faithful$waiting, 1), lp_mixture("norm", "norm"), n_resamples = 199)
}
