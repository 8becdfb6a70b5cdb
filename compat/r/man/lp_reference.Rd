\name{lp_reference}
\alias{lp_reference}
\alias{lp_weighted}
\alias{weights.lp_reference_check}
\alias{logLik.lp_reference_check}
\alias{plot.lp_reference_check}
\alias{print.lp_drift}
\alias{plot.lp_drift}
\title{Is This Sample Like That One?}
\description{
  \code{lp_check(new, lp_reference(old))} tests whether two samples have the same distribution, and
  says where and how they differ. \code{lp_check_all} does so for each column of two data frames.
}
\usage{
lp_reference(sample)
lp_weighted(x, weights)
\method{weights}{lp_reference_check}(object, ...)
}
\arguments{
  \item{sample}{Numbers, a factor, text or logical values; a \code{table}, a result of \code{hist} or
    of \code{lp_weighted}; or for \code{\link{lp_check_all}}, a data frame. The new sample takes the
    same forms.}
  \item{x}{A vector or a data frame.}
  \item{weights}{A sampling or importance weight for each row. Some may be negative. For whole numbers
    that count repeats, use \code{\link{lp_counts}}.}
  \item{object}{The result of \code{\link{lp_check}}.}
  \item{...}{Not used.}
}
\details{
  Without weights the test is exact, by permutation. With them it is approximate, and the summary gives
  the effective size. Rows must be independent.

  In \code{lp_check_all}, missing values are compared too, and each column is tested at its share of
  \code{alpha}, so that the chance of any false alarm is at most \code{alpha}.
}
\value{
  \code{weights} gives a weight for each row of the reference, which makes it like the new sample. They
  include any weights that it had, and they average 1.

  \code{lp_check_all} gives a list that prints and plots as a report. Its \code{table} has a row for each
  column, the greatest distance first; \code{results} has their checks; and \code{html} is the report as
  a page, for \code{writeLines}.
}
\examples{
set.seed(1)
lp_check(airquality$Temp[1:61], lp_reference(airquality$Temp[-(1:61)]))
lp_check_all(airquality[1:61, 1:4], lp_reference(airquality[-(1:61), 1:4]))
}
