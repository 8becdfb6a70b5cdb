quick <- function(fit, ...) lp_check(fit, n_resamples = 499, ...)

test_that("an overdispersed Poisson is named, with R's own dispersion", {
  set.seed(1)
  fit <- glm(breaks ~ wool + tension, poisson, warpbreaks)
  result <- quick(fit)
  expect_lt(result$p.value, 0.01)
  dispersion <- sum(residuals(fit, "pearson")^2) / fit$df.residual
  expect_output(print(result), paste("Overdispersed.*", signif(dispersion, 3)))
  expect_equal(coef(result), coef(fit))
  expect_equal(AIC(result), AIC(fit))
  expect_equal(confint(result), confint.default(fit))
  expect_output(print(summary(result)), "tensionH")
  expect_true("C_plotXY" %in% drawn_by(plot(result)))
  expect_error(quantile(result, 0.5), "each row has its own distribution")
})

test_that("every family and kind of weight gives the likelihood of its rows", {
  set.seed(1)
  x <- runif(60)
  w <- rep(1:3, 20)
  y <- rgamma(60, 4 * w, 4 * w / exp(x))
  k <- rbinom(60, 5 * w, plogis(x))
  fits <- list(
    lm(y ~ x), lm(y ~ x, weights = w), aov(y ~ factor(w)), glm(y ~ x + I(2 * x)),
    glm(k ~ x + offset(log(w)), poisson), glm(k ~ x, poisson, weights = w),
    glm(cbind(k, 5 * w - k) ~ x, binomial), glm(k / (5 * w) ~ x, binomial, weights = 5 * w),
    glm(k > 6 ~ x, binomial("probit"), weights = w),
    glm(cbind(k, 5 * w - k) ~ x, binomial, weights = w),
    glm(y ~ x, inverse.gaussian("log"))
  )
  for (fit in fits) expect_equal(as.numeric(logLik(quick(fit))), as.numeric(logLik(fit)))
  weighted <- glm(y ~ x, Gamma("log"), weights = w)
  at <- function(a) sum(dgamma(y, a * w, a * w / fitted(weighted), log = TRUE))
  expect_equal(quick(weighted)$log_likelihood, optimize(at, c(1, 20), maximum = TRUE)$objective)
  rates <- suppressWarnings(glm(k / w ~ x, poisson, weights = w))
  expect_equal(quick(rates)$log_likelihood, sum(dpois(k, w * fitted(rates), log = TRUE)))
})

test_that("a negative binomial counts its dispersion only if that was fitted", {
  fit <- MASS::glm.nb(Days ~ Eth + Age, MASS::quine)
  expect_equal(AIC(quick(fit)), AIC(fit))
  given <- quick(glm(Days ~ Eth + Age, MASS::negative.binomial(fit$theta), MASS::quine))
  expect_equal(given$n_parameters, 5)
})

test_that("outliers have their rows' names, and lp_along follows a covariate", {
  set.seed(1)
  expect_output(print(quick(lm(time ~ dist + climb, MASS::hills))), "Outlying rows: Knock Hill")
  result <- quick(lm(Ozone ~ Temp + Wind, airquality))
  by_name <- lp_along(result, "Wind")
  expect_lt(by_name$p.value, 0.05)
  expect_output(print(lp_along(result, airquality$Wind)), "changes with airquality\\$Wind")
  months <- lp_along(result, factor(month.abb[airquality$Month], month.abb))
  expect_equal(unlist(months$panel$levels), month.abb[5:9])
  expect_true("C_plotXY" %in% drawn_by(plot(months)))
  expect_error(lp_along(result, airquality$Solar.R), "missing in 5 rows .6, 11")
  expect_error(lp_along(result, 1:5), "each of the model's 116 rows")
  expect_error(lp_along(result, "Sun"), "must be one of .*Wind.*got .Sun")
  some <- quick(lm(mpg ~ poly(wt, 2), mtcars, subset = cyl > 4))
  panels <- lapply(list("hp", mtcars$hp), function(x) lp_along(some, x)$panel$layers)
  expect_equal(panels[[1]], panels[[2]])
})

test_that("what has no distribution is refused with the reason", {
  expect_error(lp_check(glm(breaks ~ wool, quasipoisson, warpbreaks)), "quasi-likelihood")
  expect_error(lp_check(MASS::rlm(dist ~ speed, cars)), "does not maximise a likelihood")
  expect_error(lp_check(lm(cbind(mpg, hp) ~ wt, mtcars)), "several responses")
  expect_error(lp_check(lm(dist ~ speed, cars), "norm"), "has its own model")
  expect_error(smooth_test(lm(dist ~ speed, cars), "norm"), "only lp_check")
})

test_that("a regression's check that was stored in format 1 opens whole", {
  stored <- readRDS(test_path("stored-regression-1.rds"))
  expect_output(print(stored$check), "Overdispersed")
  expect_true("C_plotXY" %in% drawn_by(plot(stored$check)))
  expect_true("C_plotXY" %in% drawn_by(plot(stored$along)))
  cells <- interaction(warpbreaks$wool, warpbreaks$tension)
  expect_lt(abs(lp_along(stored$check, cells)$p.value - stored$along$p.value), 0.03)
})

test_that("a variable comes only from data that still give the fit", {
  make <- function() data.frame(x = rnorm(80), z = runif(80), y = rnorm(80))
  set.seed(1)
  first <- dat <- make()
  fit <- lm(y ~ x, dat)
  expect_equal(quick(fit)$inputs$columns$z, first$z)
  dat <- make()
  for (stale in list(fit, lm(y ~ x, make()))) {
    expect_error(lp_along(quick(stale), "z"), "no longer gives the fit's columns")
  }
  expect_equal(quick(fit)$inputs$columns$x, first$x)
  dat$x <- scale(dat$x)
  expect_equal(as.vector(quick(lm(y ~ x, dat))$inputs$columns$x), as.vector(dat$x))
})

test_that("a fit that kept less of itself gives the same check", {
  set.seed(1)
  d <- data.frame(x = rnorm(90), y = rgamma(90, 0.1), w = c(0, runif(89)))
  d$days <- as.difftime(d$y, units = "days")
  seeded <- function(fit) {
    set.seed(2)
    quick(fit)[c("p.value", "log_likelihood", "covariance")]
  }
  right <- seeded(lm(y ~ x, d, weights = w))
  expect_equal(seeded(lm(y ~ x, d, weights = w, qr = FALSE)), right)
  expect_equal(seeded(lm(days ~ x, d)), seeded(lm(y ~ x, d)))
  skewed <- function(...) glm(y ~ 1, Gamma("log"), d, start = 0, maxit = 99, ...)
  expect_equal(seeded(skewed(y = FALSE)), seeded(skewed()))
  light <- lm(y ~ x, d, weights = w, model = FALSE)
  expect_equal(seeded(light), right)
  d <- d[1:50, ]
  expect_equal(seeded(light), right)
})

test_that("weights are told apart: sampling weights, and the exposures of rates", {
  set.seed(1)
  w <- runif(300, 0.5, 3)
  for (family in c("binomial", "poisson")) {
    fit <- suppressWarnings(glm(rbinom(300, 1, 0.5) ~ 1, family, weights = w))
    expect_error(quick(fit), "Sampling weights")
  }
  time <- rep(1:5, 60)
  k <- rnbinom(300, 2 * time, mu = 2 * time)
  fit <- suppressWarnings(MASS::glm.nb(k / time ~ 1, weights = time))
  at <- function(size) sum(dnbinom(k, size * time, mu = time * fitted(fit), log = TRUE))
  best <- optimize(at, c(0.1, 50), maximum = TRUE)$objective
  expect_equal(suppressWarnings(quick(fit))$log_likelihood, best, tolerance = 1e-6)
})

test_that("levels seen once are left out, in lp_along too", {
  set.seed(1)
  d <- data.frame(g = factor(c(1:30, rep(31:32, 60))), z = runif(150))
  d$y <- rnorm(150, 8 * (d$z - 0.5)^2, 0.5)
  result <- quick(lm(y ~ g, d))
  expect_output(print(result), "Left out for high leverage: 30 rows")
  expect_equal(nobs(result), 150)
  expect_output(print(lp_along(result, "z")), "on 120 rows.*The misfit changes with z")
})

test_that("data serve though a term's constant has changed, and dates are named", {
  set.seed(1)
  d <- data.frame(x = rnorm(80), y = rnorm(80), day = as.Date("2020-03-29") + 0:79)
  degree <- 2
  fits <- list(lm(y ~ poly(x, degree), d), glm(I(y > degree / 9) ~ x, binomial, as.list(d)))
  degree <- 3
  for (fit in fits) expect_match(lp_along(quick(fit), "day")$panel$xlab, "days from 2020-03-29")
  expect_error(lp_check(aov(Y ~ N + Error(B / V), MASS::oats)), "give that as random effects")
})

test_that("a variable is found in the fit's order, however its table is sorted", {
  along <- function(fit, x) {
    set.seed(1)
    lp_along(quick(fit), x)$p.value
  }
  d <- mtcars
  fit <- lm(mpg ~ wt, d)
  before <- along(fit, "hp")
  d <- d[order(d$qsec), ]
  expect_equal(along(fit, "hp"), before)
  expect_warning(after <- along(fit, d$hp), "another order")
  expect_equal(after, before)
})

test_that("a row that na.rm leaves out has no say", {
  y <- c(NA, rep(2:6, 8))
  model <- lp_model("binom", size = c(0, rep(10, 40)), prob = 0.4)
  result <- lp_check(y, model, na.rm = TRUE, n_resamples = 199)
  expect_s3_class(lp_along(result, 1:40), "lp_along")
  expect_error(lp_check(y[-1], "nbinom", size = 2, mu = y[-2]), "mu is missing in 1 row")
})
