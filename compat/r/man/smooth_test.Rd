\name{smooth_test}
\alias{smooth_test}
\alias{compare}
\alias{print.smooth_test}
\alias{plot.smooth_test}
\alias{print.smooth_comparison}
\alias{plot.smooth_comparison}
\title{Test a Distribution, or Several, and See Where It Fails}
\description{
  \code{smooth_test} tests one model by parametric bootstrap, refitting it in every replicate.
  \code{compare} tests several and ranks them by AIC. \code{\link{set.seed}} makes both repeatable.
}
\usage{
smooth_test(x, model, ..., m = 10, selection = "bic", estimator = "gajek",
            n_resamples = 9999, alpha = 0.05, method = "bootstrap", workers = -1)
compare(x, models, m = 10, selection = "bic", estimator = "gajek",
        n_resamples = 9999, alpha = 0.05, method = "bootstrap", workers = -1)
\method{plot}{smooth_test}(x, scale = c("u", "x"), ...)
\method{plot}{smooth_comparison}(x, scale = c("u", "x"), ...)
}
\arguments{
  \item{x}{A numeric vector without \code{NA}, a one-way \code{table}, a result of \code{hist}, or one of the forms in
    \code{\link{lp_binned}}. For \code{plot}, the result.}
  \item{model}{A distribution's name, such as \code{"pois"}, or an \code{\link{lp_model}}.}
  \item{models}{A vector or list of those. Its names, if any, label the rows.}
  \item{...}{Parameters to hold fixed, and other arguments of \code{\link{lp_model}}; the rest are
    fitted. For \code{plot}, arguments such as \code{main} and \code{ylim}.}
  \item{m}{The highest degree of departure to look for.}
  \item{selection}{\code{"bic"}, \code{"aic"}, \code{"adaptive"} (the most powerful), or
    \code{NULL} to keep all \code{m} terms.}
  \item{estimator}{\code{"gajek"}, \code{"barton"}, \code{"devroye-gyorfi"} or \code{"neyman"}.}
  \item{n_resamples}{The number of replicates.}
  \item{alpha}{The level of the band and of the verdict.}
  \item{method}{\code{"bootstrap"}, or \code{"asymptotic"} for large samples.}
  \item{workers}{The number of threads; -1 for all cores.}
  \item{scale}{Label the axis with the model's quantiles, or in data units.}
}
\value{
  \code{smooth_test} gives an \code{htest}. Besides \code{statistic}, \code{p.value} and
  \code{estimate} it has \code{regions} (a data frame of where the estimate leaves the band),
  \code{distance} (the share of probability that the model misplaces), \code{curve} (a data frame
  of what the plot shows), \code{null_distribution}, \code{n_failed}, \code{critical_value}, and
  \code{fit}, a \code{\link{smooth_fit}}.

  \code{compare} gives a list of \code{table}, a data frame, and \code{results}, the tests.

  Both can be stored with \code{\link{saveRDS}}, then printed and plotted without Python.
}
\examples{
set.seed(1)
counts <- rnbinom(300, size = 3, mu = 4)
result <- smooth_test(counts, "pois")
result
plot(result, scale = "x")
compare(counts, c("pois", "nbinom"), n_resamples = 999)
}
