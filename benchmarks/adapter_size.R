# How often lp_check rejects true fits of pscl and MASS::polr at 5%. The argument is the samples.
suppressMessages(library(LPsmoothPy))

# A rounded covariate, and a factor whose last levels are rare.
covariates <- function(n) {
  data.frame(a = round(rnorm(n), 1), g = factor(sample(5, n, TRUE, c(20, 10, 5, 1, 1))))
}

above_zero <- function(size, mu) {
  qnbinom(runif(length(mu), dnbinom(0, size, mu = mu), 1), size, mu = mu)
}

fits <- list(
  zeroinfl = function(d, mu, zero) {
    d$y <- ifelse(zero, 0, rpois(nrow(d), mu))
    pscl::zeroinfl(y ~ a + g | a, d)
  },
  hurdle = function(d, mu, zero) {
    d$y <- ifelse(zero, 0, above_zero(3, mu))
    pscl::hurdle(y ~ a + g | a, d, dist = "negbin")
  },
  polr = function(d, mu, zero) {
    d$y <- cut(log(mu) + rlogis(nrow(d)), c(-Inf, 0, 1, 2.5, Inf))
    MASS::polr(y ~ a + g, d, Hess = TRUE)
  }
)

pvalue <- function(fit) {
  d <- covariates(sample(c(60, 150, 400), 1))
  mu <- exp(1 + 0.4 * d$a + 0.2 * (d$g == 2))
  made <- fit(d, mu, runif(nrow(d)) < plogis(-1 + 0.5 * d$a))
  lp_check(made, n_resamples = 199, workers = 1)$p.value
}

set.seed(0)
count <- as.integer(c(commandArgs(TRUE), 600)[1])
for (name in names(fits)) {
  p <- replicate(count, tryCatch(suppressWarnings(pvalue(fits[[name]])), error = function(e) NA))
  rate <- mean(p <= 0.05, na.rm = TRUE)
  cat(sprintf("%s: %.1f%% of %d rejected\n", name, 100 * rate, sum(!is.na(p))))
  stopifnot(sum(p <= 0.05, na.rm = TRUE) <= qbinom(0.999, sum(!is.na(p)), 0.05))
}
