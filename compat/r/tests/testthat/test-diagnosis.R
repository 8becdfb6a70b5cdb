quick <- function(...) {
  set.seed(1)
  lp_check(..., n_resamples = 199)
}

test_that("a remedy's gain is MASS's, and its model can be checked", {
  skip_if_not_installed("MASS")
  counts <- as.vector(discoveries)
  result <- quick(counts, "pois")
  expect_equal(result$departures[c("kind", "sign")], data.frame(kind = "spread", sign = 1L))
  wider <- MASS::glm.nb(counts ~ 1)
  expect_equal(result$remedies$aic_gain[1], AIC(result) - AIC(wider), tolerance = 1e-3)
  expect_equal(AIC(quick(counts, result$remedies$model[[1]])), AIC(wider), tolerance = 1e-5)
})

test_that("a mixture that is advised can be checked", {
  waiting <- lp_rounded(faithful$waiting, 1)
  remedies <- quick(waiting, "norm")$remedies
  expect_match(remedies$text[1], "lp_mixture", fixed = TRUE)
  expect_gt(quick(waiting, remedies$model[[1]])$p.value, 0.05)
})

test_that("outliers are numbered as in R", {
  x <- qnorm(ppoints(100))
  x[7] <- 50
  expect_equal(quick(x, "norm")$departures$rows[[1]], 7)
  table <- data.frame(y = x, x = sin(1:100), row.names = paste0("r", 1:100))
  expect_equal(quick(lm(y ~ x, table))$departures$rows[[1]], "r7")
})

test_that("residuals are normal scores, named as the fit's are", {
  fit <- lm(Ozone ~ Wind, airquality)
  expected <- residuals(fit) / sqrt(mean(residuals(fit)^2))
  expect_equal(residuals(quick(fit)), expected, tolerance = 1e-5)
  expect_equal(residuals(quick(c(1, -2, 0.5), "norm", mean = 0, sd = 1)), c(1, -2, 0.5))
})

test_that("the distance lies in its interval", {
  result <- quick(as.vector(rivers), "exp")
  ends <- lp_distance_interval(result)
  expect_true(ends[1] < result$distance && result$distance < ends[2])
  expect_lt(diff(lp_distance_interval(result, 0.5)), diff(ends))
  expect_error(lp_distance_interval(result, 95), "level")
  result$misplaced <- NULL
  expect_error(lp_distance_interval(result), "earlier release")
})

test_that("a trend is followed along the model's own term, and drawn", {
  set.seed(2)
  table <- data.frame(hp = runif(200, 1, 3), wt = rnorm(200))
  table$mpg <- table$hp^2 + table$wt + rnorm(200, sd = 0.3)
  result <- quick(lm(mpg ~ hp + wt, table))
  expect_match(result$departures$text[1], "trend in the mean along hp")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(result))
  expect_silent(plot(result, "covariate"))
  expect_match(lp_along(result, "hp")$remedies$text[1], "hp.* added")
})

test_that("fits are compared on the scale of the response", {
  plain <- lm(Volume ~ Girth, trees)
  logged <- lm(log(Volume) ~ log(Girth), trees)
  set.seed(1)
  found <- lp_check_all(list(plain, logged), n_resamples = 199)
  expect_equal(found$table$model, c("logged", "plain"))
  expect_equal(found$table$aic, c(AIC(logged) + 2 * sum(log(trees$Volume)), AIC(plain)))
  expect_s3_class(lp_along(found$results$plain, "Height"), "lp_along")
  expect_error(lp_check_all(list(plain, "norm")), "only fitted regressions")
})
