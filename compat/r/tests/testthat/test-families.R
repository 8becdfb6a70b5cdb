x <- c(0.3, 1, 2.5, 7)

density_of <- function(..., at = x) {
  predict(suppressWarnings(lp_check(at, lp_model(...), n_resamples = 19)), at, which = "model")
}

test_that("parameters mean what they do in evd and actuar", {
  for (shape in c(-0.2, 0.3)) {
    expect_equal(density_of("gev", loc = -1, scale = 2, shape = shape), evd::dgev(x, -1, 2, shape))
    expect_equal(density_of("gpd", scale = 2, shape = shape), evd::dgpd(x, 0, 2, shape))
  }
  expect_equal(density_of("gpd", loc = 0.2, scale = 2, shape = 1), evd::dgpd(x, 0.2, 2, 1))
  expect_equal(density_of("gumbel", loc = -1, scale = 2), evd::dgumbel(x, -1, 2))
  expect_equal(density_of("gumbel", alpha = 1, scale = 2), actuar::dgumbel(x, 1, 2))
  expect_equal(density_of("pareto", shape = 3, scale = 2), actuar::dpareto(x, 3, 2))
  expect_equal(density_of("pareto1", shape = 3, min = 0.2), actuar::dpareto1(x, 3, 0.2))
  expect_equal(density_of("llogis", shape = 3, rate = 2), actuar::dllogis(x, 3, 2))
  expect_equal(density_of("llogis", shape = 3, scale = 2), actuar::dllogis(x, 3, scale = 2))
  expect_equal(density_of("logser", prob = 0.6, at = 1:4), actuar::dlogarithmic(1:4, 0.6))
})

test_that("fits of extremes are evd's, with its sign of the shape", {
  set.seed(1)
  levels <- evd::rgev(200, 10, 2, 0.2)
  tight <- list(reltol = 1e-14)
  theirs <- evd::fgev(levels, control = tight)
  ours <- lp_check(levels, "GEV", n_resamples = 199)
  expect_equal(coef(ours), theirs$estimate, tolerance = 1e-4)
  expect_equal(unname(vcov(ours)), unname(theirs$var.cov), tolerance = 1e-2)
  expect_true(all(confint(ours)[, 1] < coef(ours) & coef(ours) < confint(ours)[, 2]))
  peaks <- lp_check(levels[levels > 11], "gpd", loc = 11, n_resamples = 19)
  expect_equal(coef(peaks), evd::fpot(levels, 11, control = tight)$estimate, tolerance = 1e-4)
  expect_equal(peaks$fixed, c(loc = 11))
})

test_that("SciPy's families and everyday names work", {
  expect_equal(density_of("burr12", c = 2, d = 3, scale = 1), actuar::dburr(x, 3, 2))
  expect_equal(density_of("invgauss", mu = 0.5, scale = 4), actuar::dinvgauss(x, 2, 4))
  expect_equal(density_of("scipy.gamma", a = 2, scale = 3), dgamma(x, 2, 1 / 3))
  expect_equal(density_of("Log-Normal", meanlog = 1, sdlog = 2), dlnorm(x, 1, 2))
  expect_named(smooth_fit(covid, "negative binomial")$estimate, c("size", "prob", "mu"))
  expect_named(smooth_fit(rivers, "burr12", d = 1)$estimate, c("c", "scale"))
  set.seed(2)
  shifted <- smooth_fit(5 + rweibull(300, 2), "weibull_min", free = "loc")
  expect_equal(shifted$estimate[["loc"]], 5, tolerance = 0.03)
  expect_error(smooth_fit(rivers, "weibull", free = "loc"), "scipy.weibull_min")
})

test_that("a mixture has its components' parameters", {
  set.seed(3)
  y <- c(rlnorm(300, 2, 0.2), rexp(200, 2))
  result <- lp_check(y, lp_mixture("exp", "lnorm"), n_resamples = 99)
  mixed <- function(v) v[4] * dexp(y, v[1]) + (1 - v[4]) * dlnorm(y, v[2], v[3])
  start <- c(rate_1 = 2, meanlog_2 = 2, sdlog_2 = 0.2, weight_1 = 0.4)
  best <- optim(start, function(v) -sum(log(mixed(v))), control = list(reltol = 1e-14))
  expect_equal(coef(result), best$par, tolerance = 1e-4)
  expect_equal(predict(result, y, which = "model"), unname(mixed(coef(result))))
  held <- lp_mixture(lp_model("exp", rate = 2), "lnorm", weights = c(0.4, 0.6))
  fit <- smooth_fit(y[y < 9], lp_model(held, support = c(0, 9)))
  expect_equal(fit$fixed, c(rate_1 = 2, weight_1 = 0.4))
  expect_error(lp_mixture("norm"), "at least two")
})

test_that("a parameter that shares its name with an argument is not taken silently", {
  counts <- rep(1:6, c(60, 20, 9, 5, 4, 2))
  expect_warning(lp_check(counts, "yulesimon", alpha = 0.5, n_resamples = 19), "test's level")
  expect_error(lp_check(counts, "crystalball", m = 3, beta = 2), "short for `model`")
  expect_equal(lp_check(counts, "Poisson", lambda = 2, n_resamples = 19)$fixed[["lambda"]], 2)
})
