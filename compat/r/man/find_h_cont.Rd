\name{find_h_cont}
\alias{find_h_cont}
\alias{find_h_disc}
\title{Instrumental Mixtures, as in Package LPsmooth}
\description{
  Finds the mixture, of truncated normals or of negative binomials, that wastes the fewest
  proposals in bidirectional acceptance sampling.
}
\usage{
find_h_cont(data, g, dhat, range = NULL, M_0 = NULL, par0 = NULL, lbs, ubs,
            check.plot = TRUE, ylim.f = c(0, 2), ylim.d = c(0, 2), global = FALSE)
find_h_disc(data, g, dhat, lattice = NULL, M_0 = NULL, size, par0 = NULL,
            check.plot = TRUE, ylim.f = c(0, 2), ylim.d = c(0, 2), global = FALSE)
}
\arguments{
  \item{data, g, range, lattice}{As for \code{\link{d_hat}}.}
  \item{dhat}{The function \code{dx} that \code{\link{d_hat}} gives.}
  \item{M_0, global}{Accepted but not used: the search always covers the support, from several starts.}
  \item{par0}{A start for p components: p - 1 weights, then p means and p standard deviations, or
    p success probabilities. Without it, or bounds, p is 3.}
  \item{lbs, ubs}{Optional lower and upper bounds, laid out like \code{par0}.}
  \item{size}{The size that the negative binomials share.}
  \item{check.plot, ylim.f, ylim.d}{Whether to draw the densities and their ratios, and the
    vertical range of each.}
}
\value{
  \code{Mstar}, the number of proposals for each accepted value; the weights \code{pis};
  \code{means} and \code{sds}, or \code{size} and \code{probs}; and the function \code{h}.
}
\examples{
set.seed(1)
x <- rbeta(200, 1, 1.5)
flat <- function(x) dunif(x)
ratio <- d_hat(x, m = 2, g = flat, range = c(0, 1))$dx
find_h_cont(x, flat, ratio, range = c(0, 1))$Mstar
}
