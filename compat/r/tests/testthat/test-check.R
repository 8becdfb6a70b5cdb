test_that("a check prints, plots and lists its findings", {
  set.seed(1)
  result <- lp_check(covid, "pois", n_resamples = 199)
  expect_s3_class(result, "htest")
  expect_output(print(result), "excess at 0: 125 observed.*zero-inflated negative binomial")
  found <- result$findings
  counted <- mapply(function(a, b) sum(covid >= a & covid <= b), found$low, found$high)
  expect_equal(found$observed, counted)
  expect_equal(found$expected[1], 572 * dpois(0, mean(covid)))
  expect_equal(sum(drawn_by(plot(result)) == "C_plot_new"), 3)
  for (kind in c("cd", "fit", "qq", "tail")) {
    expect_true("C_plotXY" %in% drawn_by(plot(result, kind, main = "mine")))
  }
  drawn_by({
    plot(lp_check(rivers, "norm", n_resamples = 99))
    expect_equal(par("mfrow"), c(1, 1))
  })
})

test_that("the fit is reported in R's terms", {
  set.seed(2)
  x <- rgamma(300, 2, 0.5)
  result <- lp_check(x, "gamma", n_resamples = 999)
  loss <- function(v) -sum(dgamma(x, v[1], v[2], log = TRUE))
  best <- optim(c(shape = 2, rate = 0.5), loss, control = list(reltol = 1e-14))
  expect_equal(coef(result), best$par, tolerance = 1e-5)
  expect_equal(vcov(result), solve(optimHess(best$par, loss)), tolerance = 1e-3)
  expect_equal(as.numeric(logLik(result)), -best$value)
  expect_equal(c(AIC(result), BIC(result)), 2 * best$value + c(4, 2 * log(300)))
  expect_equal(confint(result), confint.default(result), tolerance = 0.03)
  expect_equal(confint(result, "rate"), confint(result)[2, , drop = FALSE])
  expect_output(print(summary(result)), "Std. Error.*AIC")
  table <- quantile(result, c(0.5, 0.99), level = 0.9)
  expect_equal(unname(table[, 1]), qgamma(c(0.5, 0.99), coef(result)[1], coef(result)[2]))
  expect_true(all(table[, 2] < table[, 1] & table[, 1] < table[, 3]))
})

test_that("a boundary has no standard error, and a specified model nothing to report", {
  set.seed(3)
  x <- rbinom(200, 10, 0.4)
  expect_warning(result <- lp_check(x, "nbinom", n_resamples = 99), "boundary")
  expect_equal(diag(vcov(result)), c(size = NA, mu = mean(x) / 200), tolerance = 0.01)
  expect_true(all(is.na(confint(result)["size", ])))
  given <- lp_check(x, "binom", size = 10, prob = 0.4, n_resamples = 99)
  expect_equal(dim(confint(given)), c(0, 2))
  expect_equal(AIC(given), -2 * sum(dbinom(x, 10, 0.4, log = TRUE)))
})

test_that("a stored check gives its corrected model", {
  set.seed(4)
  file <- tempfile()
  saveRDS(lp_check(covid, "pois", n_resamples = 99), file)
  result <- readRDS(file)
  expect_equal(predict(result, 0:5, which = "model"), dpois(0:5, mean(covid)))
  expect_equal(predict(result, 0), mean(covid == 0), tolerance = 1e-3)
  expect_equal(predict(result, 5, "survival"), 1 - sum(predict(result, 0:5)))
  expect_equal(quantile(result, c(0.5, 0.95)), quantile(covid, c(0.5, 0.95)), tolerance = 0.1)
  expect_warning(quantile(result, 0.9, level = 0.9), "rejected")
  expect_equal(mean(simulate(result, 20000, seed = 1)), mean(covid), tolerance = 0.04)
  expect_identical(simulate(result, 5, seed = 1), simulate(result, 5, seed = 1))
})

test_that("a check that was stored in format 1 opens whole", {
  stored <- readRDS(test_path("stored-check-1.rds"))
  expect_output(print(stored$check), "excess at 0: 125 observed")
  expect_true("C_plotXY" %in% drawn_by(plot(stored$check)))
  expect_equal(predict(stored$check, 0:40), stored$density)
  expect_equal(confint(stored$check), stored$intervals)
})

test_that("mistakes get clear errors", {
  x <- c(precip, NA)
  expect_error(lp_check(x, "norm"), "na.rm = TRUE", class = "lpsmooth_error")
  expect_error(lp_check(precip), "`model` is missing")
  result <- lp_check(x, "norm", na.rm = TRUE, n_resamples = 99)
  expect_output(print(result), "Left out: 1 missing value")
  expect_error(quantile(result, 99), "`probs` must lie between 0 and 1")
  expect_error(predict(result, newdata = 3), "`x` is missing")
  expect_error(predict(result, 3, kind = "cdf"), "unused argument `kind`")
  expect_error(confint(result, "mu"), "mean, sd")
  expect_error(confint(result, level = 95), "level")
})

test_that("na.rm reaches rounded and censored values", {
  set.seed(1)
  x <- c(NA, round(rnorm(80, 10, 2)))
  for (data in list(lp_rounded(x, 1), lp_censored(x + runif(81), right = 12))) {
    expect_error(lp_check(data, "norm"), "na.rm = TRUE")
    expect_output(print(lp_check(data, "norm", n_resamples = 99, na.rm = TRUE)), "Left out: 1 ")
  }
})

test_that("the labels of cut() give the cells' order and their edges", {
  set.seed(1)
  x <- rpois(300, 3)
  edges <- c(0, 1, 2, 4, 6, 30)
  estimate <- function(...) coef(lp_check(lp_binned(...), "pois", n_resamples = 99))
  for (lowest in c(TRUE, FALSE)) {
    counts <- table(cut(x, edges, include.lowest = lowest))
    right <- estimate(c(1 - lowest, edges[-1] + 1), as.vector(counts))
    expect_equal(estimate(edges, sort(counts)), right)
  }
})

test_that("return levels are drawn from a stored check, over the periods that the rate gives", {
  set.seed(1)
  result <- unserialize(serialize(lp_check(rexp(60), "exp", n_resamples = 199), NULL))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(result, "return", rate = 4)
  expect_true(graphics::par("xlog"))
  expect_equal(10^graphics::par("usr")[1:2], c(0.25, 200), tolerance = 0.5)
  expect_error(plot(result, "cd", rate = 4), "only for", class = "lpsmooth_error")
  expect_error(plot(result, "return", rate = -1), "rate must be", class = "lpsmooth_error")
})
