library(survival)

quick <- function(...) lp_check(..., n_resamples = 99)

test_that("survreg's distributions, strata and weights give its log-likelihood", {
  for (dist in names(survreg.distributions)) {
    fit <- survreg(Surv(time, status) ~ age + ph.ecog + offset(sex / 10), lung, dist = dist)
    expect_equal(AIC(quick(fit)), AIC(fit), tolerance = 1e-6)
  }
  fit <- survreg(Surv(time, status) ~ karno + strata(celltype), veteran, weights = trt)
  result <- quick(fit)
  expect_equal(AIC(result), AIC(fit), tolerance = 1e-6)
  expect_equal(unname(vcov(result)), unname(vcov(fit)))
  expect_equal(result$n, sum(veteran$trt))
})

test_that("a tobit model is checked", {
  set.seed(1)
  rows <- data.frame(a = rnorm(400))
  rows$y <- pmax(rows$a + rnorm(400) * exp(rows$a / 2), 0)
  result <- quick(fit <- AER::tobit(y ~ a, data = rows))
  expect_equal(AIC(result), AIC(fit), tolerance = 1e-6)
  expect_equal(result$departures$kind[1], "uneven_spread")
})

# The numbers of fits by flexsurv 2.3.2 to simulated data, without their functions.
test_that("flexsurv's fits give their log-likelihoods", {
  set.seed(1)
  fits <- readRDS(test_path("flexsurv-2.3.2.rds"))
  for (fit in fits[!startsWith(names(fits), "gen")]) {
    expect_equal(AIC(quick(fit)), fit$AIC, tolerance = 1e-6)
  }
  # Its Q ran off to 18, where flexsurv's own cdf underflows.
  expect_error(quick(fits$gengamma), "could not reproduce the fit's log-likelihood")
  fit <- modifyList(fits$gengamma, list(optpars = c(1, 2, 4, 5), cov = fits$gengamma$cov[-3, -3]))
  fit$res.t[, "est"] <- c(0.3, -0.5, 1, 0.5, 0.1) # with Q = 1 it is a Weibull
  time <- fit$data$Y[, "time1"]
  shape <- exp(-fit$data$mml$sigma %*% c(-0.5, 0.1))
  scale <- exp(fit$data$mml$mu %*% c(0.3, 0.5))
  fit$loglik <- sum(ifelse(
    fit$data$Y[, "status"] == 1, dweibull(time, shape, scale, log = TRUE), -(time / scale)^shape
  ))
  expect_warning(result <- quick(fit), "short of the greatest")
  expect_equal(AIC(result), 8 - 2 * fit$loglik, tolerance = 1e-6)
  expect_error(quick(fits$genf), "the distribution genf", class = "lpsmooth_error")
})

test_that("a check is stored whole, and follows a covariate", {
  set.seed(2)
  file <- tempfile()
  fit <- survreg(Surv(time, status == 2) ~ age + bili + albumin, pbc)
  saveRDS(quick(fit), file)
  result <- readRDS(file)
  expect_output(print(result), "A wrong effect of bili.*log\\(bili\\)")
  expect_equal(sum(drawn_by(plot(result)) == "C_plot_new"), 3)
  gain <- AIC(fit) - AIC(update(fit, . ~ . + log(bili)))
  expect_equal(lp_along(result, "bili")$remedies$aic_gain[1], gain, tolerance = 1e-3)
  expect_equal(lp_along(result, pbc$edema)$departures$kind[1], "trend")
})

test_that("a Cox model is checked only on other rows, and its curves are recalibrated", {
  set.seed(3)
  old <- gbsg[c(TRUE, FALSE), ]
  new <- gbsg[c(FALSE, TRUE), ]
  fit <- coxph(Surv(rfstime, status) ~ nodes + pgr, old)
  lives <- Surv(new$rfstime / 2, new$status)
  expect_error(quick(fit), "fit by construction", class = "lpsmooth_error")
  expect_error(quick(Surv(old$rfstime, old$status), survfit(fit, old)), "fit by construction")
  result <- quick(lives, curves <- survfit(fit, new))
  expect_equal(result$departures$sign[1], -1)
  expect_lt(quick(lives, lp_recalibrate(result, curves))$distance, result$distance / 2)
  layered <- update(fit, . ~ . + strata(hormon))
  expect_equal(quick(lives, survfit(layered, new))$n, nrow(new))
})

test_that("a plateau is named, and a cure fraction fitted", {
  set.seed(4)
  rows <- colon[colon$etype == 1, ]
  fit <- survreg(Surv(time, status) ~ node4, rows, dist = "loglogistic")
  result <- quick(fit)
  expect_match(result$departures$text[1], "^A plateau")
  found <- result$findings_in_time
  events <- rows$time[rows$status == 1]
  counted <- mapply(function(a, b) sum(events > a & events <= b), found$low, found$high)
  expect_equal(found$observed, counted)
  expect_lt(coef(quick(lp_cured(fit, rows["node4"])))[["cure_node4"]], 0)
  plain <- quick(Surv(rows$time, rows$status), lp_cured("lnorm"))
  loss <- function(p) {
    if (p[3] <= 0 || p[3] >= 1 || p[2] <= 0) {
      return(Inf)
    }
    own <- ifelse(rows$status, dlnorm(rows$time, p[1], p[2]), plnorm(rows$time, p[1], p[2], FALSE))
    -sum(log((1 - p[3]) * own + p[3] * !rows$status))
  }
  small <- list(parscale = rep(0.1, 3), ndeps = rep(0.01, 3))
  best <- optim(c(meanlog = 6, sdlog = 1, cure = 0.45), loss, hessian = TRUE, control = small)
  expect_equal(coef(plain), best$par, tolerance = 1e-3)
  expect_equal(sqrt(diag(vcov(plain))), sqrt(diag(solve(best$hessian))), tolerance = 0.1)
})

test_that("changed data and penalties are refused", {
  rows <- veteran
  fit <- survreg(Surv(time, status) ~ karno, rows)
  rows$karno <- rev(rows$karno)
  expect_error(quick(fit), "have changed since", class = "lpsmooth_error")
  expect_error(quick(survreg(Surv(time, status) ~ pspline(age), veteran)), "a penalised term")
  expect_error(quick(lp_cured("weibull")), "a cure fraction is checked as")
})

test_that("strata are named by 0 and 1, and kept by a remedy that says so", {
  set.seed(1)
  rows <- data.frame(sex = rep(1:2, 150), status = 1)
  rows$time <- rweibull(300, 1.5, rows$sex^2)
  result <- quick(survreg(Surv(time, status) ~ strata(sex), rows))
  expect_match(result$departures$text[1], "at 0 .*; at 1 ")
  rows$time <- rlnorm(300, 0, rows$sex)
  result <- quick(survreg(Surv(time, status) ~ strata(sex), rows))
  expect_match(result$remedies$text[1], "lognormal regression with the model's terms for its")
})

test_that("a fit of censored data that is refused is not simulated instead", {
  fit <- structure(list(call = quote(f()), dlist = list(name = "genf")), class = "flexsurvreg")
  fit$y <- as.double(1:30)
  draws <- function(object, nsim, ...) matrix(runif(30 * nsim), 30)
  registerS3method("simulate", "flexsurvreg", draws)
  expect_error(quick(fit), "the distribution genf", class = "lpsmooth_error")
})
