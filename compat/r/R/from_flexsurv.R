# flexsurv's regressions, whose covariates may act on any parameter.

# The family, and the argument that each parameter predicts. The first places the rows.
flexsurv_families <- list(
  exp = c("expon by rate", rate = "rate"),
  weibull = c("weibull_min", scale = "scale", shape = "c"),
  weibullPH = c("weibull_min by rate", scale = "rate", shape = "c"),
  lnorm = c("lognorm", meanlog = "scale", sdlog = "s"),
  llogis = c("fisk", scale = "scale", shape = "c"),
  gamma = c("gamma by rate", rate = "rate", shape = "a"),
  gengamma = c("gengamma", mu = "scale", sigma = "sigma", Q = "Q"),
  gompertz = c("gompertz", rate = "rate", shape = "shape")
)

lp_adapt.flexsurvreg <- function(fit, frame) { # nolint: object_name_linter.
  family <- flexsurv_families[[sub("[.]quiet$", "", fit$dlist$name)]]
  if (is.null(family)) {
    refuse_part(paste("the distribution", fit$dlist$name), paste0(
      "those that can are ", toString(names(flexsurv_families)),
      ". For another, see ?lp_conditional and ?lp_survival_curves"
    ))
  }
  estimate <- `names<-`(fit$res.t[, "est"], rownames(fit$res.t))
  y <- fit$data$Y
  places <- lapply(names(family)[-1], function(name) {
    c(match(name, fit$dlist$pars), fit$covpars[fit$mx[[name]]])
  })
  predictor <- function(name, own) {
    design <- fit$data$mml[[name]]
    if (is.null(design)) design <- matrix(1, nrow(y), dimnames = list(NULL, ""))
    free <- own %in% fit$optpars
    list(value = drop(design %*% estimate[own]), design = design[, free, drop = FALSE])
  }
  predictors <- `names<-`(Map(predictor, names(family)[-1], places), family[-1])
  exact <- y[, "status"] == 1
  ends <- list(
    low = ifelse(y[, "status"] == 2, -Inf, y[, "time1"]),
    high = ifelse(exact, y[, "time1"], y[, "time2"]), entry = y[, "start"]
  )
  frame <- fit$data$m
  about <- list(
    estimate = estimate[fit$optpars], covariance = fit$cov, frame = frame, call = fit$call
  )
  lifetime_regression(
    family[[1]], lapply(ends, unname), predictors, estimate[intersect(unlist(places), fit$optpars)],
    frame[["(weights)"]], list(log_likelihood = fit$loglik), about
  )
}
