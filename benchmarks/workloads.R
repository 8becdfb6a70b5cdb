# The paper's examples as arguments of CDplot, the same for LPsmooth and for LPsmoothPy.

truncated_poisson <- function(x) dpois(x, 7.5) / ppois(15, 7.5)
quadratic <- function(x) (4.576 - 0.317 * x + 0.00567 * x^2) / 45.66

beta_negative_binomial <- function(x, par) {
  exp(lchoose(x + 32, x) + lbeta(par[1] + 33, par[2] + x) - lbeta(par[1], par[2]))
}

zero_inflated <- function(x, par) {
  par[3] * (x == 0) + (1 - par[3]) * dnbinom(x, size = par[1], prob = par[2])
}

on_lattice <- function(lattice, pmf) {
  function(n, ...) sample(lattice, n, replace = TRUE, prob = pmf)
}

draw_quadratic <- function(n) {
  x <- runif(8 * n + 100, 0, 30)
  x[runif(length(x)) * quadratic(0) < quadratic(x)][seq_len(n)]
}

workloads <- list(
  binomial = list(
    m = 2, g = truncated_poisson, lattice = 0:15, selection = FALSE,
    samplerG = on_lattice(0:15, truncated_poisson(0:15))
  ),
  quadratic = list(
    m = 2, g = quadratic, range = c(0, 30), selection = FALSE, samplerG = draw_quadratic
  ),
  betanbinom = list(
    m = 10, g = beta_negative_binomial, par0 = c(11, 1.2), lattice = 0:33,
    samplerG = on_lattice(0:33, beta_negative_binomial(0:33, c(11.098, 1.218)))
  ),
  zinb = list(
    m = 10, g = zero_inflated, par0 = c(1.5, 0.3, 0.1), lattice = 0:33,
    samplerG = on_lattice(0:33, zero_inflated(0:33, c(1.585, 0.263, 0.112)))
  ),
  formula = list(
    m = 10, g = function(x, par) dnorm(x, par[1], par[2]), par0 = c(0, 1), range = c(-20, 20),
    samplerG = function(n, ...) rnorm(n, 0, 1.3)
  )
)
