test_that("families are chosen, named and reported in R's terms", {
  set.seed(1)
  file <- tempfile()
  saveRDS(lp_check_all(covid, n_resamples = 199), file)
  found <- readRDS(file)
  expect_output(print(found), "zinb fits.*size = .*lambda = ")
  expect_equal(found$table$aic, unname(sapply(found$results, AIC)))
  expect_false(is.unsorted(found$table$aic))
  expect_equal(predict(found$results$geom, 0:3, which = "model"), dgeom(0:3, 1 / (1 + mean(covid))))
  rounded <- found$results$lnorm
  expect_equal(predict(rounded, 2, which = "model"), dlnorm(2, coef(rounded)[1], coef(rounded)[2]))
  expect_equal(sum(drawn_by(plot(found)) == "C_plot_new"), 4)
})

test_that("every kind of list translates, and each check stands by itself", {
  set.seed(2)
  shares <- rbeta(150, 2, 3)
  for (x in list(shares, c(shares, rep(0:1, 10)), rt(100, 3), 1 + rgeom(100, 0.4))) {
    found <- lp_check_all(x, n_resamples = 19)
    expect_true(all(is.na(found$table$error) | startsWith(found$table$error, "the fit runs")))
    for (one in found$results) expect_equal(predict(one, Inf, "cdf", "model"), 1)
  }
})

test_that("given models keep their labels, and one that fails gets a row", {
  set.seed(3)
  found <- lp_check_all(c(precip, NA), list(bell = "norm", "beta", "nope"), 0.05, 99, na.rm = TRUE)
  set.seed(3)
  expect_equal(found$results$bell$p.value, lp_check(precip, "norm", n_resamples = 99)$p.value)
  expect_equal(found$table$model, c("bell", "beta", "nope"))
  expect_output(print(found), "beta: data has 70 values outside.*Left out: 1")
  expect_error(lp_check_all(covid, c("pois", "norm")), "cannot be ranked")
})
