test_that("parameters mean what they mean to R's own distribution functions", {
  set.seed(1)
  cases <- list(
    pois = list(lambda = 3), binom = list(size = 9, prob = 0.3), geom = list(prob = 0.3),
    nbinom = list(size = 2, mu = 5), nbinom = list(size = 2, prob = 0.4),
    norm = list(mean = 2, sd = 3), lnorm = list(meanlog = 1, sdlog = 0.5), exp = list(rate = 4),
    gamma = list(shape = 2, rate = 4), gamma = list(shape = 2, scale = 4),
    weibull = list(shape = 2, scale = 3), beta = list(shape1 = 2, shape2 = 5),
    logis = list(location = 1, scale = 2), cauchy = list(location = 1, scale = 2),
    t = list(df = 4), chisq = list(df = 3), f = list(df1 = 5, df2 = 9),
    unif = list(min = 2, max = 5)
  )
  for (i in seq_along(cases)) {
    call_r <- function(prefix, x) do.call(paste0(prefix, names(cases)[i]), c(list(x), cases[[i]]))
    x <- call_r("r", 60)
    model <- do.call(lp_model, c(names(cases)[i], cases[[i]]))
    fit <- smooth_fit(x, model, m = 1, selection = NULL)
    mid <- call_r("p", x) - if (i <= 5) call_r("d", x) / 2 else 0
    variance <- (1 - if (i <= 5) sum(call_r("d", 0:500)^3) else 0) / 12
    expect_equal(fit$coefficients, mean(mid - 0.5) / sqrt(variance), tolerance = 1e-8)
    expect_length(fit$estimate, 0)
  }
})

test_that("estimates come back in R's terms", {
  set.seed(2)
  x <- rgamma(100, 3, rate = 2)
  expect_equal(smooth_fit(x, "gamma", shape = 3)$estimate[["rate"]], 3 / mean(x))
  expect_equal(smooth_fit(x, "lnorm")$estimate[["meanlog"]], mean(log(x)))
  expect_equal(smooth_fit(x, "unif")$estimate, c(min = min(x), max = max(x)))
  expect_equal(smooth_fit(covid, "nbinom")$estimate[["mu"]], mean(covid))
  held <- smooth_fit(covid, "nbinom", mu = mean(covid))
  expect_equal(held$estimate, c(size = 1.04276), tolerance = 1e-5)
  falling <- lp_model(function(x, par) exp(-par[["k"]] * x), support = c(0, Inf), start = c(k = 1))
  expect_equal(smooth_fit(x, falling)$estimate, c(k = 1 / mean(x)), tolerance = 1e-6)
})

test_that("a test is an htest that follows set.seed", {
  set.seed(3)
  result <- smooth_test(covid, "nbinom", n_resamples = 999)
  expect_s3_class(result, "htest")
  expect_equal(result$statistic[["deviance"]], 11.43, tolerance = 1e-3)
  expect_identical(result$regions$direction[1], "excess")
  expect_output(print(result), "size = 1.04,")
  set.seed(3)
  again <- smooth_test(table(covid), "nbinom", n_resamples = 999, workers = 1)
  expect_identical(again$null_distribution, result$null_distribution)
  expect_identical(nrow(smooth_test(covid, "zinb", n_resamples = 99)$regions), 0L)
  expect_identical(smooth_fit(covid, "nbinom", selection = "adaptive")$selected[1], 1L)
})

test_that("every form of data reaches Python", {
  dice <- c(185, 1149, 3265, 5475, 6114, 5194, 3067, 1331, 403, 105, 18)
  weldon <- smooth_test(
    lp_binned(c(0:10, Inf), dice), "binom",
    size = 12, prob = 1 / 3, selection = NULL, method = "asymptotic"
  )
  expect_equal(weldon$p.value, pchisq(35.4943, 10, lower.tail = FALSE), tolerance = 1e-3)
  censored <- smooth_fit(lp_censored(c(1, 2.5, 3.5, 5, 5), right = 5), "exp")
  expect_equal(censored$estimate, c(rate = 3 / 17), tolerance = 1e-6)
  with_atom <- smooth_fit(c(0, 0, 1, 2, 6), "exp", atom = 0)
  expect_equal(with_atom$estimate, c(rate = 1 / 3, weight = 0.4), tolerance = 1e-6)
  expect_equal(smooth_fit(lp_counts(0:2, c(3e9, 2e9, 1e9)), "pois")$n, 6e9)
  expect_gt(length(smooth_fit(lp_rounded(faithful$waiting, 1), "norm")$selected), 0)
  lambda <- smooth_fit(c(1, 1, 2, 4), "pois", support = c(1, Inf))$estimate[["lambda"]]
  expect_equal(lambda / (1 - exp(-lambda)), 2, tolerance = 1e-6)
})

test_that("compare ranks by AIC and keeps a failing model as a row", {
  models <- list("pois", nb = "nbinom", "zinb", "binom")
  table <- LPsmoothPy::compare(covid, models, n_resamples = 99)
  expect_identical(table$table$model, c("zinb", "nb", "pois", "binom"))
  expect_equal(table$table$log_likelihood[3], sum(dpois(covid, mean(covid), log = TRUE)))
  expect_output(print(table), "binom was not tested: binom needs its size")
  expect_identical(sum(drawn_by(plot(table)) == "C_plot_new"), 3L)
})

test_that("results survive saveRDS, and print and plot without Python", {
  file <- tempfile()
  result <- smooth_test(covid, "nbinom", n_resamples = 99)
  saveRDS(result, file)
  expect_identical(readRDS(file), result)
  code <- sprintf("library(LPsmoothPy); x <- readRDS('%s'); pdf(NULL); plot(x); print(x)", file)
  expect_match(in_new_session(code, "/no/python"), "Smooth test of nbinom on 572 values")
})

test_that("objects stored in format 1 open whole", {
  stored <- readRDS(test_path("stored-1.rds"))
  expect_output(print(stored$test), "excess at 0: 125 observed")
  expect_output(print(stored$test$fit), "LP3 = -0.14")
  expect_output(print(stored$comparison), "zinb")
  for (object in list(stored$test, stored$test$fit, stored$comparison)) {
    expect_true("C_plotXY" %in% drawn_by(plot(object)))
  }
  expect_equal(predict(stored$test$fit, 0:3), stored$density)
  expect_equal(predict(stored$test$fit, 3, "cdf"), sum(stored$density))
  expect_length(simulate(stored$test$fit, 7), 7)
})

test_that("t shows what it holds fixed, and points to lst", {
  set.seed(4)
  x <- 0.01 * rt(2000, 4)
  warned <- capture_warnings(result <- smooth_test(x, "t", n_resamples = 19))
  expect_match(warned, 'use "lst"', all = FALSE)
  expect_output(print(result), 'location = 0, scale = 1.*use "lst"')
  loss <- function(v) -sum(dt((x - v[2]) / v[3], v[1], log = TRUE) - log(v[3]))
  control <- list(parscale = c(1, 0.01, 0.01), reltol = 1e-14, maxit = 5000)
  best <- optim(c(df = 4, location = 0, scale = 0.01), loss, control = control)$par
  expect_equal(smooth_fit(x, "lst")$estimate, best, tolerance = 1e-4)
  expect_equal(smooth_fit(x, "lst", mu = 0, sigma = 0.01)$fixed, c(location = 0, scale = 0.01))
})

test_that("a fit keeps the meaning that its function had", {
  set.seed(5)
  power <- 1
  settings <- list(floor = 0)
  decay <- function(x, k) exp(-k * x^power)
  shape <- function(x, par) decay(x, par[["k"]]) + settings$floor
  fit <- smooth_fit(rexp(100) / 9, lp_model(shape, support = c(0, 2), start = c(k = 1)))
  before <- predict(fit, c(0.1, 0.5))
  power <- 2
  settings$floor <- 1
  decay <- NULL
  expect_identical(predict(fit, c(0.1, 0.5)), before)
  state <- list2env(list(k = 1))
  fit <- smooth_fit(rexp(100), lp_model(function(x) exp(-state$k * x), support = c(0, Inf)))
  state$k <- 3
  expect_error(predict(fit, 1), "no longer gives the values")
})

test_that("unif includes its max, with or without a min", {
  x <- c(0.3, 0.5, 0.6, 0.9)
  for (low in c(0.2, 0.3, -0.7, -1e3)) {
    fit <- smooth_fit(x, "unif", min = low, max = 0.9, m = 1, selection = NULL)
    expect_equal(fit$coefficients, sqrt(12) * mean(punif(x, low, 0.9) - 0.5))
  }
  for (shift in c(0, -0.25, -0.9, -50, 1e4)) {
    expect_equal(smooth_fit(x + shift, "unif", max = 0.9 + shift)$estimate, c(min = 0.3 + shift))
  }
})

test_that("an atom's weight is its own, beside zero_prob", {
  set.seed(6)
  x <- c(rnbinom(700, size = 3, mu = 4), rep(0, 200), rep(10, 100))
  free <- smooth_fit(x, lp_model("zinb", mu = 4, atom = 10))$estimate
  expect_equal(free[c("zero_prob", "weight")], c(zero_prob = 2 / 9, weight = 0.1), tolerance = 0.1)
  held <- smooth_fit(x, lp_model("zinb", mu = 4, atom = 10, weight = free[["weight"]]))
  expect_equal(held$estimate, free[c("size", "zero_prob")], tolerance = 1e-4)
  expect_equal(held$fixed, c(mu = 4, weight = free[["weight"]]))
})

test_that("simulate with a seed leaves the caller's stream alone", {
  fit <- smooth_fit(covid, "nbinom")
  set.seed(7)
  expected <- runif(1)
  set.seed(7)
  draws <- simulate(fit, 5, seed = 1)
  expect_identical(runif(1), expected)
  expect_identical(simulate(fit, 5, seed = 1), draws)
})

test_that("a hist object is read by the rule that it was made with", {
  set.seed(8)
  x <- rbinom(1000, 10, 0.85)
  lp <- function(data) smooth_fit(data, "binom", size = 10, prob = 0.85)$raw_coefficients
  by_left <- hist(x, breaks = 0:10, right = FALSE, plot = FALSE)
  by_right <- hist(x, breaks = 0:10, plot = FALSE)
  left <- lp(lp_binned(c(0:9, 11), by_left$counts))
  expect_equal(lp(by_left), left)
  expect_equal(lp(by_right), lp(lp_binned(c(0, 2:11), by_right$counts)))
  inline <- smooth_fit(hist(x + 0, 0:10, right = FALSE, plot = FALSE), "binom", size = 10)
  expect_equal(inline$estimate, c(prob = 0.85), tolerance = 0.01)
  expect_warning(lp(lp_binned(by_left$breaks, by_left$counts)), "the last cell leaves it out")
  rm(x)
  expect_warning(lp(by_left), "right = TRUE, was assumed")
  expect_equal(lp(lp_binned(by_left, right = FALSE)), left)
  expect_silent(smooth_fit(by_left, "norm", mean = 7, sd = 1))
})

test_that("print says when the correction rules out observations, or there is none", {
  expect_output(print(smooth_fit(c(covid, 40:90), "pois")), "of the observations probability 0")
  expect_output(print(LPsmoothPy::compare(covid, "zinb", n_resamples = 19)), "no term")
})

test_that("a model can be extended, as the advice on ties says", {
  extended <- lp_model(lp_model("gamma", shape = 2), atom = 0)
  expect_identical(extended[-2], lp_model("gamma", shape = 2, atom = 0)[-2])
  expect_error(lp_model(extended, atom = 1), "already has `atom`")
})
