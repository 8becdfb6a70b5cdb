# The adapter of glmmTMB.

tmb_kinds <- c(
  gaussian = "norm", Gamma = "gamma", beta = "beta", t = "t", poisson = "poisson",
  nbinom2 = "nbinom", nbinom1 = "nbinom", genpois = "genpoisson", binomial = "binom",
  betabinomial = "betabinom"
)

# From glmmTMB's own parameter, with its slope in the linear predictor of `dispformula`.
tmb_dispersion <- function(family, own, design) {
  value <- switch(family,
    poisson = ,
    binomial = return(NULL),
    gaussian = ,
    t = ,
    Gamma = own^2,
    nbinom1 = own,
    genpois = sqrt(own) - 1,
    1 / own
  )
  if (!ncol(design)) refuse_part("dispformula = ~0", "fit it with a dispersion")
  list(
    dispersion = value, dispersion_design = design,
    dispersion_slope = value + (family == "genpois")
  )
}

tmb_family <- function(fit) {
  name <- stats::family(fit)$family
  family <- sub("^truncated_", "", name)
  if (!family %in% names(tmb_kinds)) {
    refuse_part(paste("the family", name), paste(
      "those that can are", toString(names(tmb_kinds)), "and the truncated counts"
    ))
  }
  data <- fit$obj$env$data
  if (!is.null(fit$call$map)) refuse_part("parameters that `map` holds fixed", "estimate them")
  if (!NCOL(data$Xzi) * NROW(data$Xzi) && any(data$zioffset != 0)) {
    refuse_part("only an offset in `ziformula`", "give it an intercept too")
  }
  if (NCOL(data$Zzi) * NROW(data$Zzi) || length(data$termsdisp)) {
    refuse_part("random effects in `ziformula` or `dispformula`", "keep them in the mean alone")
  }
  if (NCOL(data$Xzi) * NROW(data$Xzi) && family %in% c("gaussian", "Gamma", "beta", "t")) {
    refuse_part("extra zeros in a continuous response", "check a model of the other rows")
  }
  family
}

lp_adapt.glmmTMB <- function(fit, frame) { # nolint: object_name_linter.
  loadNamespace("glmmTMB")
  family <- tmb_family(fit)
  data <- fit$obj$env$data
  predicted <- function(type) c(stats::na.omit(unname(stats::predict(fit, type = type))))
  estimate <- glmmTMB::fixef(fit)$cond
  estimate <- estimate[!is.na(estimate)]
  design <- as.matrix(glmmTMB::getME(fit, "X"))[, names(estimate), drop = FALSE]
  trials <- if (family %in% c("binomial", "betabinomial")) data$size else 1
  vectors <- list(
    y = data$yobs / pmax(trials, 1e-300), weight = trials, frequency = data$weights,
    design = design, fixed = c(design %*% estimate) + data$offset, fitted = predicted("link")
  )
  spread <- as.matrix(if (is.null(data[["Xdisp"]])) data[["Xd"]] else data[["Xdisp"]])
  vectors <- c(vectors, tmb_dispersion(family, predicted("disp"), spread))
  if (NCOL(data$Xzi) * NROW(data$Xzi)) {
    zero <- predicted("zprob")
    vectors <- c(vectors, list(
      zero_prob = zero, zero_design = as.matrix(data$Xzi), zero_slope = zero * (1 - zero)
    ))
  }
  bars <- fit$modelInfo$reTrms$cond
  likelihood <- as.numeric(stats::logLik(fit))
  latent_regression(
    vectors,
    list(
      kind = tmb_kinds[[family]], link = stats::family(fit)$link,
      power = if (family == "nbinom2") 2 else 1, hurdle = family != stats::family(fit)$family,
      variances = sum(names(fit$fit$par) == "theta"),
      df = if (family == "t") unname(glmmTMB::family_params(fit)),
      log_likelihood = if (!isTRUE(fit$modelInfo$REML) && is.finite(likelihood)) likelihood,
      converged = isTRUE(fit$fit$convergence == 0)
    ),
    if (length(bars$cnms)) bar_effects(data$Z, bars$cnms, bars$flist, glmmTMB::VarCorr(fit)$cond),
    list(
      estimate = estimate, covariance = candidate(stats::vcov(fit)$cond), frame = fit$frame,
      call = fit$call
    )
  )
}
