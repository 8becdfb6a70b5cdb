# survival's parametric regressions, and AER's tobit().

# The family, and the argument that survreg's scale sets, with its power.
survreg_families <- list(
  weibull = list("weibull_min", c = -1), exponential = list("weibull_min", c = -1),
  rayleigh = list("weibull_min", c = -1), lognormal = list("lognorm", s = 1),
  loggaussian = list("lognorm", s = 1), loglogistic = list("fisk", c = -1),
  gaussian = list("norm", scale = 1), logistic = list("logistic", scale = 1),
  extreme = list("gumbel_l", scale = 1), t = list("t", scale = 1)
)

survreg_strata <- function(fit, frame) {
  columns <- attr(fit$terms, "specials")$strata
  if (!length(columns)) {
    return(matrix(1, nrow(frame), dimnames = list(NULL, "")))
  }
  own <- getNamespace("survival")$strata(frame[columns], shortlabel = TRUE)
  design <- outer(as.integer(own), seq_along(fit$scale), `==`) + 0
  `colnames<-`(design, c("", paste("the stratum", names(fit$scale)[-1])))
}

# The linear predictor, and its design.
survreg_location <- function(fit, frame) {
  kept <- !is.na(fit$coefficients)
  design <- candidate(stats::model.matrix(fit, frame)[, kept, drop = FALSE])
  offset <- if (length(design)) stats::model.offset(frame)
  linear <- if (length(design)) drop(design %*% fit$coefficients[kept])
  if (!is.null(offset)) linear <- linear + offset
  if (is.null(linear) || !(length(offset) || same_values(linear, fit$linear.predictors))) {
    abort("the data that `x` was fitted to have changed since; fit it again, with model = TRUE")
  }
  list(value = linear, design = design)
}

lp_adapt.survreg <- function(fit, frame) { # nolint: object_name_linter.
  if (inherits(fit, "survreg.penal")) refuse_part("a penalised term", "use ns() for a spline")
  family <- if (is.character(fit$dist)) survreg_families[[fit$dist]]
  if (is.null(family)) refuse_part("a distribution of its own", "see ?lp_conditional")
  if (is.null(frame)) frame <- candidate(stats::model.frame(fit))
  location <- survreg_location(fit, frame)
  strata <- survreg_strata(fit, frame)
  free <- if (nrow(fit$var) > length(fit$coefficients)) seq_along(fit$scale) else integer()
  labels <- if (ncol(strata) > 1) names(fit$scale) else "scale"
  scales <- `names<-`(log(fit$scale), paste0("Log(", labels, ")"))
  own <- family[[2]] * strata
  predictors <- list(
    location,
    list(value = drop(own %*% scales), design = own[, free, drop = FALSE], terms = strata)
  )
  spread <- names(family)[2]
  names(predictors) <- c(if (spread == "scale") "loc" else "scale", spread)
  if (fit$dist == "t") predictors$df <- list(value = log(fit$parms[[1]]), design = own[, 0])
  if (fit$dist == "exponential") {
    family <- list("expon")
    predictors <- predictors[1]
  }
  everything <- c(fit$coefficients, scales[free])
  about <- list(
    estimate = everything, frame = frame, call = fit$call,
    covariance = `dimnames<-`(fit$var, list(names(everything), names(everything)))
  )
  lifetime_regression(
    family[[1]], surv_ends(stats::model.response(frame)), predictors,
    everything[!is.na(everything)], stats::model.weights(frame),
    list(log_likelihood = fit$loglik[2], clustered = !is.null(fit$call$cluster)), about
  )
}
