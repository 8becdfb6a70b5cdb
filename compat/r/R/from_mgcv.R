# The adapter of mgcv's gam and bam.

# The kind, and what goes with it.
gam_family <- function(fit) {
  name <- sub("[(].*", "", fit$family$family)
  get_theta <- fit$family$getTheta
  theta <- if (is.function(get_theta)) {
    if (inherits(fit$family, "extended.family")) get_theta(TRUE) else get_theta()
  }
  estimated <- isTRUE(fit$family$n.theta > 0)
  found <- switch(tolower(name),
    `negative binomial` = list(kind = "nbinom", dispersion = 1 / theta, estimated = estimated),
    `beta regression` = list(kind = "beta", dispersion = 1 / theta, estimated = estimated),
    `scaled t` = list(kind = "t", dispersion = theta[2]^2, df = theta[1]),
    list(kind = family_kind(fit$family$family, c("betar", "scat")))
  )
  if (found$kind %in% c("norm", "gamma", "invgauss")) {
    return(c(found, dispersion = fit$sig2, estimated = fit$scale.estimated))
  }
  if (abs(fit$sig2 - 1) > 1e-8) {
    refuse_part("an estimated scale, and so a quasi-likelihood", "use family = nb()")
  }
  found
}

# A smoothing parameter beyond this many times the data's information might as well be infinite.
most_smoothing <- 1e7

gam_effect <- function(fit, smooth, basis, parameters) {
  information <- sum(basis^2 * abs(fit$weights))
  weighted <- function(penalty, by) {
    penalty * min(by, most_smoothing * information / sum(diag(penalty))) / fit$sig2
  }
  precision <- Reduce(`+`, Map(weighted, smooth$S, parameters), diag(0, ncol(basis)))
  is_factor <- vapply(fit$model[smooth$term], is.factor, NA)
  if (!inherits(smooth, "random.effect") || !any(is_factor) || length(smooth$S) != 1 ||
        any(precision != diag(precision[1], ncol(basis)))) {
    own <- fit$coefficients[smooth$first.para:smooth$last.para]
    return(smooth_effect(smooth$label, basis, precision, own))
  }
  levels <- levels(interaction(fit$model[smooth$term[is_factor]], sep = ":"))
  term <- paste(setdiff(c(smooth$term[!is_factor], smooth$by), "NA"), collapse = ":")
  grouped_effect(
    paste(smooth$term[is_factor], collapse = ":"), Matrix::Matrix(basis, sparse = TRUE),
    1 / precision[1], if (length(levels) == ncol(basis)) levels else seq_len(ncol(basis)),
    if (nzchar(term)) term else "intercept"
  )
}

refuse_gam <- function(fit) {
  if (!inherits(fit, "glm")) {
    refuse_part("only the smooths of a gamm", "fit it with gam(), and s(g, bs = \"re\") for groups")
  }
  if (is.list(fit$formula)) refuse_part("several linear predictors", "use a family with one")
  if (isTRUE(fit$AR1.rho != 0)) refuse_part("autocorrelated errors (`rho`)", "fit it without them")
  if (!is.null(fit$paraPen) || !is.null(fit$call$H)) {
    refuse_part("a penalty in `paraPen` or `H`", "use s(g, bs = \"re\") for random effects")
  }
}

lp_adapt.gam <- function(fit, frame) { # nolint: object_name_linter.
  loadNamespace("mgcv")
  refuse_gam(fit)
  family <- gam_family(fit)
  plain <- fit
  plain$na.action <- NULL # so that nothing is padded
  whole <- stats::predict(plain, type = "lpmatrix")
  parameters <- if (is.null(fit$full.sp)) fit$sp else fit$full.sp
  owner <- rep(seq_along(fit$smooth), vapply(fit$smooth, function(one) length(one$S), 0))
  effects <- lapply(seq_along(fit$smooth), function(k) {
    smooth <- fit$smooth[[k]]
    basis <- whole[, smooth$first.para:smooth$last.para, drop = FALSE]
    gam_effect(fit, smooth, basis, parameters[owner == k])
  })
  linear <- seq_len(fit$nsdf)
  offset <- if (length(fit$offset)) fit$offset else 0
  vectors <- list(
    y = fit$y, design = whole[, linear, drop = FALSE],
    fitted = c(whole %*% fit$coefficients) + offset,
    fixed = c(whole[, linear, drop = FALSE] %*% fit$coefficients[linear]) + offset
  )
  weights <- split_weights(fit$prior.weights, fit$model, family$kind, fit$y)
  if (family$kind %in% c("beta", "t")) weights <- list(frequency = fit$prior.weights)
  variables <- fit$model[unique(unlist(lapply(fit$smooth, `[[`, "term")))]
  variables <- Filter(function(one) is.numeric(one) && NCOL(one) == 1, variables)
  found <- latent_regression(
    c(vectors, weights),
    c(family, list(link = fit$family$link, converged = !isFALSE(fit$converged))),
    effects,
    list(estimate = fit$coefficients, covariance = stats::vcov(fit), frame = fit$model,
         call = fit$call)
  )
  found$variables <- lapply(variables, as.double)
  found
}
