quick <- function(fit) lp_check(fit, n_resamples = 199)

test_that("pscl's fits give their own likelihoods, and count their parameters", {
  d <- pscl::bioChemists[c(TRUE, FALSE, FALSE), ]
  d$w <- rep(1:2, length.out = nrow(d))
  fits <- list(
    pscl::zeroinfl(art ~ fem + ment | ment, d),
    pscl::zeroinfl(art ~ ment + offset(log(phd)) | 1, d, dist = "geometric", link = "probit"),
    pscl::zeroinfl(art ~ fem + ment | ment, d, dist = "negbin"),
    pscl::hurdle(art ~ fem + ment, d, weights = w),
    pscl::hurdle(art ~ fem + ment | kid5, d, dist = "negbin", link = "cloglog"),
    pscl::hurdle(art ~ ment, d, zero.dist = "poisson"),
    pscl::hurdle(art ~ ment, d, dist = "geometric", zero.dist = "negbin")
  )
  for (fit in fits) expect_equal(AIC(quick(fit)), AIC(fit))
  set.seed(1)
  result <- quick(pscl::hurdle(art ~ fem + ment, pscl::bioChemists))
  expect_output(print(result), "hurdle Poisson.*Overdispersed")
  expect_s3_class(lp_along(result, "phd"), "lp_along")
  expect_true("C_plotXY" %in% drawn_by(plot(result)))
  expect_error(quick(pscl::hurdle(art ~ ment, d, model = FALSE)), "model = TRUE")
})

test_that("polr's fits give their own likelihoods, for each link", {
  for (method in c("logistic", "probit", "loglog", "cloglog")) {
    fit <- MASS::polr(Sat ~ Infl + Type, MASS::housing, Freq,
      start = c(rep(0, 5), -1, 1), Hess = TRUE, method = method
    )
    result <- quick(fit)
    expect_equal(AIC(result), AIC(fit))
  }
  fit$method <- "cauchit"
  expect_error(quick(fit), "cuts off")
  expect_equal(nobs(result), sum(MASS::housing$Freq))
  expect_equal(rownames(confint(result)), c(names(coef(fit)), names(fit$zeta)))
  expect_output(print(result), "in the order Low, Medium, High")
  set.seed(1)
  expect_lt(lp_along(result, "Cont")$p.value, 0.05)
})

test_that("predictions have R's own likelihood, in R's parameters", {
  set.seed(1)
  mu <- exp(runif(150))
  k <- rnbinom(150, 2, mu = mu)
  y <- rgamma(150, 3, mu)
  own <- function(x, ...) lp_check(x, ..., n_resamples = 199)$log_likelihood
  expect_equal(own(k, "nbinom", size = 2, mu = mu), sum(dnbinom(k, 2, mu = mu, log = TRUE)))
  expect_equal(own(k, "geom", prob = 1 / (1 + mu)), sum(dgeom(k, 1 / (1 + mu), log = TRUE)))
  expect_equal(own(y, "gamma", shape = 3, rate = mu), sum(dgamma(y, 3, mu, log = TRUE)))
  expect_equal(own(y, "lnorm", meanlog = -mu, sdlog = 2), sum(dlnorm(y, -mu, 2, log = TRUE)))
  expect_equal(own(y, "unif", min = 0, max = 30 * mu), -sum(log(30 * mu)))
  result <- lp_check(c(NA, k), "pois", lambda = c(1, mu), na.rm = TRUE, n_resamples = 199)
  expect_output(print(result), "Poisson predictions on 150 rows.*Overdispersed.*Left out: 1 row")
  expect_s3_class(lp_along(result, c(NA, mu)), "lp_along")
  expect_output(print(summary(result)), "AIC")
  expect_error(own(c(NA, k), "pois", lambda = c(1, mu)), "x is missing in 1 row .1.*na.rm")
  expect_error(own(k, "pois", lambda = mu - 1.1), "lambda is out of range in")
  expect_error(own(k, "pois", lambda = mu[-1]), "149 values, but `x` has 150")
  expect_error(own(y, "norm", mean = mu), "needs 2 distinct parameters")
  expect_error(own(k, "zip", lambda = mu, zero_prob = 0.1), "pscl::zeroinfl")
})

test_that("lp_conditional gives what the adapter gives, and is stored without its function", {
  set.seed(1)
  x <- 1e6 * runif(150)
  y <- rpois(150, exp(1 + x / 1e6))
  fit <- glm(y ~ x, poisson)
  model <- lp_conditional(function(b) lp_model("pois", lambda = exp(b[1] + b[2] * x)), coef(fit))
  results <- lapply(list(list(y, model), list(fit)), function(arguments) {
    set.seed(2)
    do.call(lp_check, c(arguments, n_resamples = 999))
  })
  expect_equal(results[[1]]$p.value, results[[2]]$p.value, tolerance = 0.01)
  expect_equal(vcov(results[[1]]), vcov(fit), tolerance = 1e-4)
  expect_equal(AIC(results[[1]]), AIC(fit))
  z <- x^2
  x <- NULL
  along <- lapply(results, function(one) {
    set.seed(3)
    lp_along(unserialize(serialize(one, NULL)), z)$p.value
  })
  expect_equal(along[[1]], along[[2]], tolerance = 0.01)
})

test_that("polr's covariance does not depend on what its data's name means later", {
  d <- MASS::housing
  right <- vcov(MASS::polr(Sat ~ Infl, d, Freq, Hess = TRUE))
  fit <- MASS::polr(Sat ~ Infl, d, Freq)
  d <- d[1:9, ]
  expect_equal(vcov(quick(fit)), right, tolerance = 1e-3)
})

test_that("lp_conditional names every parameter, and gives no error for an unidentified one", {
  set.seed(1)
  x <- runif(100)
  y <- rpois(100, exp(1 + x))
  rows <- function(b) lp_model("pois", lambda = exp(b[1] + sum(b[-1]) * x))
  intervals <- function(b) confint(lp_check(y, lp_conditional(rows, b), n_resamples = 99))
  expect_false(anyNA(intervals(c(a = 1, 1))))
  expect_true(all(is.na(intervals(c(1, 1, 0)))))
  expect_error(lp_check(y, "norm", mean = x, sd = 0), "sd is out of range")
})

test_that("a user's method of lp_adapt gives the check of the same glm", {
  own <- glm(breaks ~ wool + tension, poisson, warpbreaks)
  fit <- structure(list(mu = fitted(own), loglik = c(logLik(own))), class = "home_made")
  adapt <- function(fit, frame) {
    lp_regression("poisson", own$y, fit$mu, model.matrix(own), fit$mu, fit$loglik)
  }
  registerS3method("lp_adapt", "home_made", adapt, asNamespace("LPsmoothPy"))
  seeded <- function(fit) {
    set.seed(1)
    quick(fit)
  }
  expect_equal(seeded(fit)$summary, seeded(own)$summary)
  expect_s3_class(lp_along(seeded(fit), warpbreaks$wool), "lp_along")
  gappy <- lp_regression("poisson", own$y, fit$mu, model.matrix(own), NA * fit$mu, fit$loglik)
  registerS3method("lp_adapt", "gappy", function(...) gappy, asNamespace("LPsmoothPy"))
  expect_error(quick(structure(list(), class = "gappy")), "missing values in its slopes")
  fit$loglik <- fit$loglik + 1
  expect_error(quick(fit), "could not reproduce")
  expect_error(lp_regression("normal", 1:3, 1, 1:3, 1, 0), "`family` must be one of")
  expect_error(lp_regression("norm", 1:3, 1, 1:3, 1, 0), "`dispersion`")
  expect_error(lp_regression("poisson", 1:3, 1:2, 1:3, 1, 0), "`mean` must have a row")
})
