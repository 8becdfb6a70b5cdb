# MASS's ordered logistic, probit and similar models.

as_regression.polr <- function(fit, frame) {
  require_frame(frame)
  if (fit$method == "cauchit") {
    abort(
      "`x` has the cauchit link, whose tails polr() cuts off, so that its probabilities do not add ",
      "up to 1; fit another link"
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
