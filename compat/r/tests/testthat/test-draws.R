quick <- function(...) lp_check(..., n_resamples = 199)

test_that("draws are taken in either orientation, bare or wrapped", {
  set.seed(1)
  fit <- glm(breaks ~ wool + tension, poisson, warpbreaks)
  draws <- simulate(fit, 199)
  found <- lp_check(warpbreaks$breaks, draws)
  expect_equal(found$departures$kind[1], "spread")
  expect_equal(found$p.value, 1 / 200)
  expect_equal(lp_check(warpbreaks$breaks, lp_draws(t(draws)))$summary, found$summary)
  expect_equal(lp_along(found, warpbreaks$tension)$data.name, "warpbreaks$tension")
  expect_error(logLik(found), "no likelihood")
  expect_output(print(summary(found)), "199 draws")
  expect_true("C_plotXY" %in% drawn_by(plot(found)))
  expect_warning(lp_check(warpbreaks$breaks, draws[1:9]), "joint = FALSE")
  expect_error(lp_check(1:5, draws), "x has 5 rows")
  expect_error(lp_draws(1:5), "`draws` must be a matrix")
})

test_that("an object laid out as DHARMa's is checked by its simulations", {
  set.seed(2)
  fit <- glm(breaks ~ wool + tension, poisson, warpbreaks)
  own <- list(
    fittedModel = fit, observedResponse = warpbreaks$breaks, refit = FALSE,
    simulatedResponse = as.matrix(simulate(fit, 250))
  )
  found <- lp_check(structure(own, class = "DHARMa"))
  expect_match(found$summary, "250 draws on 54 rows.*Overdispersed.*4 parameters")
  expect_s3_class(lp_along(found, "wool"), "lp_along")
  skip_if_not_installed("lme4")
  own$fittedModel <- lme4::lmer(Reaction ~ Days + (1 | Subject), lme4::sleepstudy)
  own$observedResponse <- lme4::sleepstudy$Reaction
  for (held in c(FALSE, TRUE)) {
    own$simulatedResponse <- as.matrix(simulate(own$fittedModel, 250, use.u = held))
    expect_equal(lp_check(structure(own, class = "DHARMa"))$n_parameters, 4 + 18 * held)
  }
  own$refit <- TRUE
  expect_error(lp_check(structure(own, class = "DHARMa")), "refit = FALSE")
})

test_that("a fit with no adapter is checked by its own simulate method", {
  set.seed(3)
  own <- function(object, nsim, ...) {
    as.data.frame(matrix(rexp(nsim * length(object$y), 1 / mean(object$y)), ncol = nsim))
  }
  registerS3method("simulate", "own_fit", own, asNamespace("stats"))
  expect_lt(lp_check(structure(list(y = rgamma(200, 3)), class = "own_fit"))$p.value, 0.01)
  skip_if_not_installed("glmmTMB")
  data <- data.frame(x = rnorm(150), y = rgamma(150, rpois(150, 1.5)))
  fit <- suppressWarnings(glmmTMB::glmmTMB(y ~ x, data, glmmTMB::tweedie()))
  expect_match(suppressMessages(quick(fit))$method, "199 draws on 150 rows")
})

test_that("forecasts allow for their overlap, and count breaches", {
  set.seed(4)
  walk <- cumsum(rnorm(405))
  ahead <- lp_model("norm", mean = walk[1:400], sd = sqrt(5))
  found <- quick(walk[-(1:5)], lp_forecasts(ahead))
  expect_equal(found$departures$kind[1], "dependence")
  expect_equal(found$breaches$observed[2], sum(diff(walk, 5) < qnorm(0.05, 0, sqrt(5))))
  expect_true("C_plotXY" %in% drawn_by(plot(found, "lags")))
  expect_false("dependence" %in% quick(walk[-(1:5)], lp_forecasts(ahead, 5))$departures$kind)
  expect_error(quick(walk[-(1:5)], lp_forecasts(ahead, 0)), "horizon must be a whole number")
})

test_that("a sample is followed along its order, or along dates", {
  set.seed(5)
  found <- quick(as.vector(Nile), "norm")
  expect_equal(lp_along(found)$departures$kind, "trend")
  expect_match(lp_along(found)$remedies$text[1], "added to its location")
  years <- as.Date(paste0(1871:1970, "-06-30"))
  expect_output(print(lp_along(found, years)), "from 1871-06-30")
})

test_that("each form is recalibrated in its own form, from a stored check", {
  set.seed(6)
  centre <- rnorm(800)
  y <- rnorm(800, centre, 2)
  fresh <- rnorm(800, centre, 2)
  stored <- function(model, x = y) unserialize(serialize(quick(x, model), NULL))
  covers <- function(ends) {
    expect_equal(mean(fresh > ends[, 1] & fresh < ends[, 2]), 0.9, tolerance = 0.05)
  }
  law <- lp_model("norm", mean = centre, sd = 1)
  better <- lp_recalibrate(stored(law), law)
  covers(quantile(better, c(0.05, 0.95)))
  expect_equal(predict(better, quantile(better, 0.3), "cdf"), rep(0.3, 800))
  expect_equal(sd(simulate(better, 5) - predict(better, type = "mean")), 2, tolerance = 0.1)
  expect_match(quick(fresh, better)$method, "recalibrated norm")
  interval <- lp_quantiles(c(0.05, 0.95), outer(centre, qnorm(c(0.05, 0.95)), "+"))
  covers(lp_recalibrate(stored(interval))$values)
  draws <- matrix(rnorm(19 * 800, centre), 800)
  covers(t(apply(lp_recalibrate(stored(lp_draws(draws, FALSE)), draws), 1, range)))
  chances <- lp_model("binom", size = 1, prob = plogis(3 * centre))
  events <- stored(chances, rbinom(800, 1, plogis(centre)))
  expect_equal(lp_recalibrate(events, c(a = 0.953)), c(a = 0.73), tolerance = 0.08)
  expect_error(lp_recalibrate(stored(law), interval), "in the form that was checked")
})

test_that("an earlier release's check recalibrates, and one that passed changes nothing", {
  old <- readRDS(test_path("stored-regression-1.rds"))
  old <- Filter(function(x) inherits(x, "lp_row_check"), old)
  expect_equal(nrow(quantile(lp_recalibrate(old[[1]]))), old[[1]]$n)
  found <- quick(qnorm(ppoints(100)), lp_model("norm", mean = rep(0, 100), sd = 1))
  same <- lp_recalibrate(found, lp_model("norm", mean = 1:2, sd = 3))
  expect_equal(predict(same, 0.9, "quantile"), qnorm(0.9, 1:2, 3))
})
