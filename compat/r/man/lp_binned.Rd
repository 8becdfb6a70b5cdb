\name{lp_binned}
\alias{lp_counts}
\alias{lp_binned}
\alias{lp_rounded}
\alias{lp_censored}
\title{Tabulated, Binned, Rounded and Censored Data}
\description{
  The model is fitted by the likelihood of what was recorded, and replicates are recorded in the
  same way.
}
\usage{
lp_counts(values, counts)
lp_binned(edges, counts, right = NULL)
lp_rounded(x, step)
lp_censored(x, left = NULL, right = NULL)
}
\arguments{
  \item{values, counts}{The values seen, and how many observations each value or cell has.}
  \item{edges}{The cells' edges. Every cell is \code{[a, b)}, the last too, so a value on the
    last edge is outside. An infinite outer edge leaves a cell open; a finite one conditions the
    model on that window. \code{\link{hist}} closes both outer edges, so pass its result whole,
    here or as the data, and not its \code{breaks} and \code{counts}. If \code{counts} is
    \code{table(cut(x, edges))}, its labels give the cells' order and the edge that each includes.}
  \item{right}{For a result of \code{hist}, the \code{right} that it was made with, which it does
    not record. If \code{NULL}, that is read from the call, or found by counting the variable
    again. Failing both, \code{TRUE} is assumed, with a warning if it matters to the model.
    For \code{lp_censored}, a fixed limit: a value at or above it is known only to be there.}
  \item{x}{The recorded values.}
  \item{step}{The resolution to which they were rounded.}
  \item{left}{A fixed limit: a value at or below it is known only to be there.}
}
\value{A list of class \code{lp_data}, for \code{\link{lp_check}} or \code{\link{smooth_test}}.}
\examples{
smooth_fit(lp_binned(c(0, 1, 2, 3, Inf), c(109, 65, 22, 4)), "pois")
smooth_fit(hist(datasets::rivers, plot = FALSE), "lnorm")
smooth_fit(lp_rounded(datasets::faithful$waiting, 1), "norm")
}
