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
lp_binned(edges, counts)
lp_rounded(x, step)
lp_censored(x, left = NULL, right = NULL)
}
\arguments{
  \item{values, counts}{The values seen, and how many observations each value or cell has.}
  \item{edges}{The cells' edges. Cells are \code{[a, b)}, as from \code{hist(right = FALSE)}. An
    infinite outer edge leaves a cell open; a finite one conditions the model on that window.}
  \item{x}{The recorded values.}
  \item{step}{The resolution to which they were rounded.}
  \item{left, right}{Fixed limits: a value at or beyond one is known only to be there.}
}
\value{A list of class \code{lp_data}, for \code{\link{smooth_test}}.}
\examples{
smooth_fit(lp_binned(c(0, 1, 2, 3, Inf), c(109, 65, 22, 4)), "pois")
smooth_fit(lp_rounded(datasets::faithful$waiting, 1), "norm")
}
