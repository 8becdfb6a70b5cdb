\name{lp_conditional}
\alias{lp_conditional}
\title{Any Model with a Distribution for Each Row}
\description{
  For predictions that were made without these data, give \code{\link{lp_check}} a distribution
  whose parameters have a value for each row. If the parameters were fitted to these data, describe
  the model with \code{lp_conditional}, and the test allows for that fit without repeating it.
}
\usage{lp_conditional(distribution, params)}
\arguments{
  \item{distribution}{A function of \code{params} that returns an \code{\link{lp_model}}: a named
    distribution with all its parameters, each a single value or one for each row.}
  \item{params}{The estimate. Maximum likelihood is best, but any consistent estimate will do. No
    end of the support where the density is positive may depend on it.}
}
\details{
  Rows are matched by position. The result is that of a regression: see \code{\link{lp_along}}. Its
  \code{vcov} comes from the expected information. It keeps the rows' parameters and their slopes,
  and not the function, so it can be stored.
}
\value{A model for \code{lp_check}.}
\examples{
set.seed(1)
x <- runif(200)
y <- rpois(200, exp(1 + x))
lp_check(y, "pois", lambda = exp(1 + x), n_resamples = 999)

rows <- function(b) lp_model("pois", lambda = exp(b[1] + b[2] * x))
lp_check(y, lp_conditional(rows, coef(glm(y ~ x, poisson))), n_resamples = 999)
}
