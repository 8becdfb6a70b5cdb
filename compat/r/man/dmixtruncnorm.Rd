\name{dmixtruncnorm}
\alias{dmixtruncnorm}
\alias{rmixtruncnorm}
\alias{dmixnegbinom}
\alias{rmixnegbinom}
\title{Mixtures of Truncated Normals and of Negative Binomials}
\description{Their densities, and random draws that follow \code{\link{set.seed}}.}
\usage{
dmixtruncnorm(x, pis, means, sds, range)
rmixtruncnorm(n, pis, means, sds, range)
dmixnegbinom(x, pis, size, probs)
rmixnegbinom(n, pis, size, probs)
}
\arguments{
  \item{x}{Where to evaluate.}
  \item{n}{How many to draw.}
  \item{pis}{The weights, which sum to 1.}
  \item{means, sds}{Of each normal before truncation.}
  \item{range}{The interval to which all are truncated.}
  \item{size, probs}{The shared size, and each component's success probability.}
}
\value{A numeric vector.}
\examples{
dmixtruncnorm(0:3, pis = c(0.2, 0.8), means = c(0, 2), sds = c(1, 0.5), range = c(0, 3))
rmixnegbinom(5, pis = c(0.5, 0.5), size = 4, probs = c(0.2, 0.7))
}
