library(survival)

as_survreg <- function(result) {
  v <- coef(result)
  unname(if (result$model == "lnorm") v else c(log(v["scale"]), 1 / v["shape"]))
}

expect_same_fit <- function(x, ours, theirs) {
  result <- suppressWarnings(lp_check(x, ours, n_resamples = 19))
  fit <- survreg(x ~ 1, dist = theirs)
  expect_equal(as_survreg(result), unname(c(coef(fit), fit$scale)), tolerance = 1e-5)
  expect_equal(as.numeric(logLik(result)), fit$loglik[1], tolerance = 1e-8)
}

test_that("estimates are survreg's for every type of Surv", {
  set.seed(1)
  y <- rlnorm(150)
  limit <- sample(c(0.3, 1), 150, TRUE)
  records <- list(
    Surv(lung$time, lung$status), Surv(veteran$time, veteran$status),
    Surv(pmax(y, limit), y > limit, type = "left"),
    Surv(ifelse(y < 1, NA, floor(y)), ifelse(y > 4, NA, ceiling(y)), type = "interval2")
  )
  for (x in records) {
    expect_same_fit(x, "weibull", "weibull")
    expect_same_fit(x, "lnorm", "lognormal")
    expect_same_fit(x, "llogis", "loglogistic")
  }
})

test_that("late entry counts only the time at risk", {
  result <- lp_check(with(heart, Surv(start, stop, event)), "exp", n_resamples = 19)
  rate <- with(heart, sum(event) / sum(stop - start))
  expect_equal(coef(result), c(rate = rate), tolerance = 1e-5)
})

test_that("a check of lifetimes counts events, plots, and is stored whole", {
  set.seed(2)
  file <- tempfile()
  saveRDS(lp_check(Surv(lung$time, lung$status), "exp", n_resamples = 999), file)
  result <- readRDS(file)
  expect_output(print(result), "does not fit.*165 exact, 63 right-censored")
  found <- result$findings
  deaths <- lung$time[lung$status == 2]
  counted <- mapply(function(a, b) sum(deaths > a & deaths <= b), found$low, found$high)
  expect_equal(found$observed, as.numeric(counted))
  expect_equal(sum(drawn_by(plot(result)) == "C_plot_new"), 3)
  curve <- summary(survfit(Surv(time, status) ~ 1, lung), times = c(100, 300, 600))
  expect_lt(max(abs(predict(result, curve$time, "survival") - curve$surv) / curve$std.err), 2)
})

test_that("missing rows are named, or left out and counted", {
  x <- Surv(c(NA, veteran$time, 1e5), c(1, veteran$status, 1))
  expect_error(lp_check(x, "weibull"), "NA in 1 row\\(s\\) \\(1\\)", class = "lpsmooth_error")
  result <- lp_check(x, "exp", na.rm = TRUE, n_resamples = 99)
  expect_output(print(result), "row 139\\).*Left out: 1 row")
  expect_error(smooth_test(x[-1], "exp"), "lp_check\\(\\)")
  expect_error(lp_check(Surv(1:6, factor(c(0:2, 0:2))), "exp"), "several kinds of event")
})
