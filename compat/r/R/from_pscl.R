# pscl's zero-inflated and hurdle models.

pscl_predictor <- function(fit, part) {
  design <- stats::model.matrix(fit, model = part)
  offset <- if (is.null(fit$offset[[part]])) 0 else fit$offset[[part]]
  list(design = design, linear = drop(design %*% fit$coefficients[[part]]) + offset)
}

# `zero` has the chance of the model's own zeros, its slope and its design.
pscl_regression <- function(fit, frame, dist, theta, zero, hurdle) {
  count <- pscl_predictor(fit, "count")
  plain_regression(
    list(
      y = stats::model.response(frame), mean = exp(count$linear), slope = exp(count$linear),
      design = count$design, weight = 1, frequency = if (is.null(fit$weights)) 1 else fit$weights,
      zero_prob = zero$chance, zero_slope = zero$slope, zero_design = zero$design
    ),
    list(
      kind = if (dist == "poisson") "poisson" else "nbinom", hurdle = hurdle,
      dispersion = switch(dist, negbin = 1 / unname(theta), geometric = 1),
      estimated = dist == "negbin", log_likelihood = fit$loglik, converged = all(fit$converged)
    ),
    rownames(frame)
  )
}

lp_adapt.zeroinfl <- function(fit, frame) { # nolint: object_name_linter.
  require_frame(frame)
  zero <- pscl_predictor(fit, "zero")
  link <- stats::make.link(fit$link)
  zero[c("chance", "slope")] <- list(link$linkinv(zero$linear), link$mu.eta(zero$linear))
  pscl_regression(fit, frame, fit$dist, fit$theta, zero, FALSE)
}

# A hurdle of counts is crossed as often as such a count is above 0.
count_hurdle <- function(zero, dist, theta) {
  size <- switch(dist, poisson = Inf, geometric = 1, negbin = unname(theta))
  mean <- exp(zero$linear)
  chance <- stats::dnbinom(0, size, mu = mean)
  design <- -zero$design * mean / (1 + mean / size)
  if (dist == "negbin") design <- cbind(design, mean / (size + mean) - log1p(mean / size))
  list(chance = chance, slope = chance, design = design)
}

lp_adapt.hurdle <- function(fit, frame) { # nolint: object_name_linter.
  require_frame(frame)
  zero <- pscl_predictor(fit, "zero")
  if (fit$dist$zero == "binomial") {
    link <- stats::make.link(fit$link)
    zero[c("chance", "slope")] <- list(1 - link$linkinv(zero$linear), -link$mu.eta(zero$linear))
  } else {
    zero <- count_hurdle(zero, fit$dist$zero, fit$theta["zero"])
  }
  pscl_regression(fit, frame, fit$dist$count, fit$theta["count"], zero, TRUE)
}
