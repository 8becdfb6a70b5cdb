# MASS's ordered logistic, probit and similar models.

# vcov() would fit the model again, to whatever its data's name means now.
polr_covariance <- function(fit, frame) {
  parts <- lp_adapt(fit, frame)$vectors
  design <- matrix(as.double(parts$design), length(parts$y))
  cdf <- switch(fit$method,
    logistic = stats::plogis, probit = stats::pnorm,
    loglog = function(x) exp(-exp(-x)), cloglog = function(x) -expm1(-exp(x))
  )
  estimate <- c(fit$coefficients, fit$zeta)
  is_slope <- seq_along(estimate) <= ncol(design)
  misfit <- function(params) {
    latent <- parts$mean + drop(design %*% (params - estimate)[is_slope])
    cuts <- c(-Inf, params[!is_slope], Inf)
    -sum(parts$frequency * log(cdf(cuts[parts$y + 2] - latent) - cdf(cuts[parts$y + 1] - latent)))
  }
  steps <- 1e-4 / c(sqrt(colMeans(design^2)), rep(1, length(fit$zeta)))
  curvature <- stats::optimHess(estimate, misfit, control = list(ndeps = steps))
  solve(curvature * outer(steps, steps)) * outer(steps, steps)
}

lp_adapt.polr <- function(fit, frame) { # nolint: object_name_linter.
  require_frame(frame)
  if (fit$method == "cauchit") {
    abort(
      "`x` has the cauchit link, whose tails polr() cuts off, so that its probabilities do not ",
      "add up to 1; fit another link"
    )
  }
  design <- stats::model.matrix(fit$terms, frame, fit$contrasts)
  weights <- stats::model.weights(frame)
  plain_regression(
    list(
      y = as.integer(stats::model.response(frame)) - 1, mean = fit$lp, slope = 1,
      design = design[, names(fit$coefficients), drop = FALSE], cuts = fit$zeta,
      frequency = if (is.null(weights)) 1 else weights
    ),
    list(
      kind = "ordered", link = fit$method, categories = as.list(enc2utf8(fit$lev)),
      log_likelihood = -fit$deviance / 2, converged = fit$convergence == 0
    ),
    rownames(frame)
  )
}
