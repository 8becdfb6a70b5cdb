# How often lp_check rejects true fits of R's own libraries at 5%.
# The arguments are the number of samples, and then any of the fits' names.
suppressMessages(library(LPsmoothPy))

# A rounded covariate, a factor whose last levels are rare, and uneven groups of about five.
covariates <- function(n) {
  data.frame(
    a = round(rnorm(n), 1), g = factor(sample(5, n, TRUE, c(20, 10, 5, 1, 1))),
    site = sample(n / 5, n, TRUE)
  )
}

effects <- function(d, sd) rnorm(max(d$site), 0, sd)[d$site]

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
  },
  lmer = function(d, mu, zero) {
    d$y <- round(rnorm(nrow(d), log(mu) + effects(d, 0.7) + d$a * effects(d, 0.3)), 1)
    lme4::lmer(y ~ a + g + (a | site), d)
  },
  glmer = function(d, mu, zero) {
    d$y <- rbinom(nrow(d), 1, plogis(log(mu) - 1 + effects(d, 1)))
    lme4::glmer(y ~ a + (1 | site), d, binomial)
  },
  glmmTMB = function(d, mu, zero) {
    d$y <- ifelse(zero, 0, rnbinom(nrow(d), 3, mu = 2 * mu * exp(effects(d, 0.5))))
    glmmTMB::glmmTMB(y ~ a + (1 | site), d, glmmTMB::nbinom2, ziformula = ~a)
  },
  gam = function(d, mu, zero) {
    d$y <- rpois(nrow(d), mu * exp(sin(2 * d$a) / 2))
    mgcv::gam(y ~ s(a) + g, poisson, d)
  }
)

pvalue <- function(fit) {
  d <- covariates(sample(c(60, 150, 400), 1))
  mu <- exp(1 + 0.4 * d$a + 0.2 * (d$g == 2))
  made <- suppressMessages(fit(d, mu, runif(nrow(d)) < plogis(-1 + 0.5 * d$a)))
  lp_check(made, n_resamples = 199, workers = 1)$p.value
}

count <- as.integer(c(commandArgs(TRUE), 600)[1])
for (name in if (length(commandArgs(TRUE)) > 1) commandArgs(TRUE)[-1] else names(fits)) {
  set.seed(0)
  p <- replicate(count, tryCatch(suppressWarnings(pvalue(fits[[name]])), error = function(e) NA))
  rate <- mean(p <= 0.05, na.rm = TRUE)
  cat(sprintf("%s: %.1f%% of %d rejected\n", name, 100 * rate, sum(!is.na(p))))
  stopifnot(sum(p <= 0.05, na.rm = TRUE) <= qbinom(0.999, sum(!is.na(p)), 0.05))
}
