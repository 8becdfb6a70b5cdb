# The adapter of nlme::lme.

# The slopes of each row's log variance in the parameters of `weights`, after a constant.
variance_design <- function(fit) {
  model <- fit$modelStruct$varStruct
  design <- matrix(1, nrow(fit$groups))
  if (is.null(model) || !length(estimate <- stats::coef(model))) {
    return(design)
  }
  logs <- function(own) log(nlme::varWeights(own))
  back <- order(do.call(order, unname(as.list(fit$groups)))) # it keeps the rows sorted by group
  if (!same_values(fit$sigma / exp(logs(model))[back], attr(fit$residuals, "std"))) {
    refuse_part("a variance function whose rows could not be matched", "fit it without `weights`")
  }
  slope <- function(k) {
    moved <- nlme::`coef<-`(model, value = replace(estimate, k, estimate[k] + 1e-5))
    (logs(moved) - logs(model))[back] / 1e-5
  }
  cbind(design, vapply(seq_along(estimate), slope, design[, 1]))
}

lme_effects <- function(fit, data) {
  structure <- fit$modelStruct$reStruct
  sloped <- all.vars(nlme::asOneFormula(stats::formula(structure)))
  columns <- stats::model.matrix(structure, data, fit$contrasts[names(fit$contrasts) %in% sloped])
  owner <- rep(seq_along(structure), attr(columns, "ncols"))
  lapply(rev(seq_along(structure)), function(k) {
    own <- columns[, owner == k, drop = FALSE]
    groups <- factor(fit$groups[[length(structure) + 1 - k]]) # which has the outermost first
    design <- Matrix::sparseMatrix(
      c(row(own)), (as.integer(groups) - 1) * ncol(own) + c(col(own)),
      x = c(own), dims = c(nrow(own), nlevels(groups) * ncol(own))
    )
    covariance <- as.matrix(structure[[k]]) * fit$sigma^2
    grouped_effect(names(structure)[k], design, covariance, levels(groups), rownames(covariance))
  })
}

lp_adapt.lme <- function(fit, frame) { # nolint: object_name_linter.
  loadNamespace("nlme")
  if (inherits(fit, "nlme")) refuse_nonlinear()
  if (inherits(fit, "glmmPQL")) refuse_part("a quasi-likelihood", "fit it with lme4::glmer()")
  if (!is.null(fit$modelStruct$corStruct)) {
    refuse_part("a `correlation` structure", "give glmmTMB that as a term, as in ar1(time + 0 | g)")
  }
  whole <- if (is.null(fit[["data"]])) candidate(nlme::getData(fit)) else fit[["data"]]
  if (!all(rownames(fit$groups) %in% rownames(whole))) {
    abort("`x` did not keep its data; fit it again with `data`, and keep.data = TRUE")
  }
  data <- droplevels(as.data.frame(whole)[rownames(fit$groups), , drop = FALSE])
  frame <- stats::model.frame(fit$terms, data)
  used <- fit$contrasts[intersect(names(fit$contrasts), names(frame))]
  fitted <- fit$fitted[, ncol(fit$fitted)]
  variance <- attr(fit$residuals, "std")^2
  fixed <- isTRUE(attr(fit$modelStruct, "fixedSigma"))
  latent_regression(
    list(
      y = stats::model.response(frame), design = stats::model.matrix(fit$terms, frame, used),
      fixed = fit$fitted[, 1], fitted = fitted, dispersion = variance, dispersion_slope = variance,
      dispersion_design = variance_design(fit)[, if (fixed) -1 else TRUE, drop = FALSE]
    ),
    list(
      kind = "norm", link = "identity", log_likelihood = if (fit$method == "ML") fit$logLik,
      variances = length(stats::coef(fit$modelStruct$reStruct))
    ),
    lme_effects(fit, data),
    list(estimate = nlme::fixef(fit), covariance = fit$varFix, frame = frame, data = whole)
  )
}
