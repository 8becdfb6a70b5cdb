# The adapter of lmer, glmer and glmer.nb.

lp_adapt.merMod <- function(fit, frame) { # nolint: object_name_linter.
  if (lme4::isNLMM(fit)) refuse_nonlinear()
  part <- function(name) lme4::getME(fit, name)
  family <- stats::family(fit)
  kind <- family_kind(family$family)
  frame <- stats::model.frame(fit)
  y <- part("y")
  dispersion <- switch(kind,
    poisson = ,
    binom = NULL,
    nbinom = 1 / part("glmer.nb.theta"),
    stats::sigma(fit)^2
  )
  vectors <- list(
    y = y, design = as.matrix(part("X")), fixed = c(part("X") %*% part("beta")) + part("offset")
  )
  vectors$fitted <- vectors$fixed + as.vector(part("Z") %*% part("b"))
  # Its other families' likelihoods are not those of the rows' distributions.
  exact <- if (lme4::isLMM(fit)) !lme4::isREML(fit) else kind %in% c("poisson", "binom", "nbinom")
  latent_regression(
    c(vectors, split_weights(fit@resp$weights, frame, kind, y)),
    list(
      kind = kind, link = family$link, dispersion = dispersion, variances = length(part("theta")),
      estimated = kind != "nbinom" || !is.null(attr(fit, "nevals")),
      log_likelihood = if (exact && isTRUE(fit@devcomp$dims["nAGQ"] <= 1 | lme4::isLMM(fit))) {
        as.numeric(stats::logLik(fit))
      },
      # With a weight of 0, lmer's deviance is infinite and it stays at its starting values.
      converged = isTRUE(fit@optinfo$conv$opt == 0) && is.finite(stats::logLik(fit))
    ),
    bar_effects(part("Z"), part("cnms"), part("flist"), lme4::VarCorr(fit)),
    list(
      estimate = lme4::fixef(fit), covariance = candidate(as.matrix(stats::vcov(fit))),
      frame = frame, call = stats::getCall(fit)
    )
  )
}
