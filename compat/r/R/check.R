# lp_check and its methods. Like the other results, a check holds no Python object.

check_options <- function(alpha, n_resamples, workers, na_rm) {
  if (!isTRUE(na_rm) && !isFALSE(na_rm)) {
    abort("`na.rm` must be TRUE or FALSE, got ", describe(na_rm))
  }
  policy <- if (na_rm) "omit" else "raise"
  list(alpha = alpha, n_resamples = n_resamples, workers = workers, nan_policy = policy)
}

model_to_check <- function(model, dots) {
  model <- as_predictions(as_curves(model))
  if (is.numeric(model) && length(dots)) {
    abort("R has taken `m` as short for `model`; give such a parameter to lp_model(name, m = ...)")
  }
  if (is.numeric(model) || is.factor(model) || inherits(model, "lp_weighted")) {
    abort(
      "`model` must be a distribution's name or an lp_model(), got ", describe(model), "; to ",
      "compare with another sample, use lp_reference(sample)"
    )
  }
  if (!inherits(model, c("lp_conditional", "lp_predictions"))) {
    return(do.call(as_model, c(list(model = model), dots), quote = TRUE))
  }
  do.call(refuse_dots, dots)
  model
}

brings_model <- function(x, alone) is_fitted_model(x) || (alone && simulates(x))

# The model is another sample, has a cure fraction, or comes with `x`. `call` is how the user wrote
# `x`, in `env`.
check_whole_model <- function(x, model, call, env, options) {
  name <- toString(deparse1(call), 200)
  if (inherits(model, "lp_reference")) {
    return(check_reference(as_sample(x, call, env), model, call, options))
  }
  if (inherits(x, "lp_cured") || inherits(model, "lp_cured")) {
    return(check_cured(x, model, name, options))
  }
  if (!is.null(model)) abort("`x` is a fitted regression, which has its own model; omit `model`")
  check_regression(x, name, options)
}

is_whole_model <- function(x, model) {
  inherits(model, c("lp_reference", "lp_cured")) || inherits(x, "lp_cured") ||
    brings_model(x, is.null(model))
}

lp_check <- function(x, model, ..., alpha = 0.05, n_resamples = 9999,
                     na.rm = FALSE, workers = -1) { # nolint: object_name_linter.
  options <- check_options(alpha, n_resamples, workers, na.rm)
  given <- if (!missing(model)) model
  if (inherits(x, "survfit")) abort("`x` is a fitted survival curve; pass its Surv object")
  if (!inherits(given, "lp_reference")) refuse_weighted(x)
  if (is_whole_model(x, given)) {
    refuse_dots(...)
    return(check_whole_model(x, given, substitute(x), parent.frame(), options))
  }
  if (missing(model)) abort("`model` is missing; give a distribution's name, such as \"gamma\"")
  ambiguous <- !missing(alpha) && is.character(model)
  model <- model_to_check(model, list(...))
  if (varies_by_row(model)) {
    return(check_predictions(x, model, toString(deparse1(substitute(x)), 200), options))
  }
  data <- as_data(x, substitute(x), parent.frame(), na.rm)
  found <- call_python("check", c(fit_arguments(data, model, options), list(rng = seed_argument())))
  if (ambiguous && "alpha" %in% names(found$estimate)) {
    text <- "`alpha` is the test's level; to fix that parameter, use lp_model(name, alpha = ...)"
    warning(warningCondition(text, class = "lpsmooth_warning"))
  }
  as_check(found, data, model, deparse1(substitute(x)))
}

as_check <- function(found, data, model, data_name) {
  found$estimate <- vapply(found$estimate, identity, 0)
  found$fixed <- vapply(found$fixed, identity, 0)
  free <- names(found$estimate)
  found$covariance <- matrix(as_missing(found$covariance), length(free))
  dimnames(found$covariance) <- list(free, free)
  found <- as_diagnosed(found, data_name)
  if (length(found$specs)) found$remedies$model <- lapply(found$specs, chosen_model)
  found$specs <- NULL
  found$inputs <- list(data = data, model = frozen_model(model), options = list())
  structure(found, class = c("lp_check", "htest"))
}

as_advice <- function(found) {
  own <- found$departures
  found$departures <- data.frame(
    kind = as.character(own$kind), sign = as.integer(own$sign), text = as.character(own$text)
  )
  found$departures$rows <- lapply(own$rows, function(x) utils::type.convert(paste(x), as.is = TRUE))
  own <- found$remedies
  found$remedies <- data.frame(
    aic_gain = as_missing(as.double(own$aic_gain)), fits = as.logical(own$fits),
    text = as.character(own$text)
  )
  found$format <- stored_format
  found
}

# What every kind of check has.
as_diagnosed <- function(found, data_name) {
  found$findings <- as_regions(found$findings)
  found$findings_in_time <- as_regions(found$findings_in_time)
  found[c("figure", "titles")] <- lapply(found[c("figure", "titles")], unlist)
  found$data.name <- data_name
  as_advice(found)
}

stored_part <- function(check, name) {
  if (!inherits(check, "lp_check")) {
    abort("`check` must be the result of lp_check(), got ", describe(check))
  }
  if (is.null(check[[name]])) abort("this check was stored by an earlier release; run it again")
  check[[name]]
}

lp_distance_interval <- function(check, level = 0.95) {
  cells <- lapply(stored_part(check, "misplaced"), to_bytes)
  ends <- call_python("distance_interval", c(cells, list(level = scalar_argument(level, "level"))))
  `names<-`(ends, interval_names(level))
}

residuals.lp_check <- function(object, ...) {
  refuse_dots(...)
  stored_part(object, "residuals")
}

as_missing <- function(x) replace(x, is.nan(x), NA)

evaluate_check <- function(check, what, which = "model", x = NULL, level = NULL,
                           seed = to_bytes(0)) {
  if (inherits(check, "lp_reference_check")) abort("that does not apply to a check of two samples")
  if (inherits(check, "lp_row_check")) {
    abort("that does not apply when each row has its own distribution; see ?lp_recalibrate")
  }
  state <- check$state
  numbers <- function(x) if (length(x) > 1) to_bytes(x) else x
  call_python("evaluate_check", c(do.call(fit_arguments, check$inputs), list(
    state = list(
      log_likelihood = state$log_likelihood,
      replicates = if (length(state$replicates)) to_bytes(state$replicates),
      correction = if (length(state$correction)) lapply(state$correction, numbers)
    ),
    what = what, which = which, x = x, level = scalar_argument(level, "level"), rng = seed
  )))
}

# These methods share their generics' dots, in which a misspelt argument would be lost.
refuse_dots <- function(...) {
  if (...length()) abort("unused argument `", c(Filter(nzchar, ...names()), "...")[1], "`")
}

percents <- function(shares, gap) {
  paste(formatC(100 * shares, format = "fg", width = 1, digits = 7), "%", sep = gap)
}

interval_names <- function(level) percents(c(1 - level, 1 + level) / 2, " ")

print.lp_check <- function(x, ...) {
  cat(x$summary, "\n", sep = "")
  invisible(x)
}

coef.lp_check <- function(object, ...) object$estimate

vcov.lp_check <- function(object, ...) object$covariance

nobs.lp_check <- function(object, ...) object$n

logLik.lp_check <- function(object, ...) {
  structure(object$log_likelihood, df = length(object$estimate), nobs = object$n, class = "logLik")
}

confint.lp_check <- function(object, parm, level = 0.95, ...) {
  refuse_dots(...)
  free <- names(object$estimate)
  ends <- if (length(free)) evaluate_check(object, "parameter_intervals", level = level)
  table <- matrix(
    as_missing(as.double(ends)), length(free), 2, TRUE, list(free, interval_names(level))
  )
  if (missing(parm)) {
    return(table)
  }
  if (!all(parm %in% if (is.character(parm)) free else seq_along(free))) {
    abort("`parm` must be among the fitted parameters (", toString(free), "), got ", toString(parm))
  }
  table[parm, , drop = FALSE]
}

quantile.lp_check <- function(x, probs = c(0.25, 0.5, 0.75), which = NULL, level = NULL, ...) {
  refuse_dots(...)
  if (is.null(which)) which <- if (is.null(level)) "corrected" else "model"
  which <- match.arg(which, c("corrected", "model"))
  levels <- vector_argument(probs, "probs")
  if (is.null(levels) || any(probs < 0 | probs > 1)) {
    abort("`probs` must lie between 0 and 1, got ", toString(probs, 40))
  }
  if (is.null(level)) {
    return(`names<-`(evaluate_check(x, "quantile", which, levels), percents(probs, "")))
  }
  if (x$p.value <= x$alpha) {
    if (which == "corrected") abort("`level` is for the model's quantiles alone; leave out `which`")
    warning(warningCondition(class = "lpsmooth_warning", paste(
      "these are the quantiles of the model, which was rejected, and the intervals assume that it",
      "is right; leave out `level` for the corrected quantiles"
    )))
  }
  found <- evaluate_check(x, "quantile_interval", x = levels, level = level)
  labels <- list(percents(probs, ""), c("model", interval_names(level)))
  matrix(found, length(probs), 3, byrow = TRUE, dimnames = labels)
}

predict.lp_check <- function(object, x, type = c("density", "cdf", "survival", "quantile"),
                             which = c("corrected", "model"), ...) {
  if (missing(x) || is.null(x)) abort("`x` is missing; give the values at which to evaluate")
  refuse_dots(...)
  evaluate_check(object, match.arg(type), match.arg(which), vector_argument(x, "x"))
}

simulate.lp_check <- function(object, nsim = 1, seed = NULL, which = c("corrected", "model"), ...) {
  refuse_dots(...)
  size <- scalar_argument(nsim, "nsim")
  evaluate_check(object, "random", match.arg(which), size, seed = seed_argument(seed))
}

summary.lp_check <- function(object, ...) {
  coefficients <- cbind(Estimate = object$estimate, `Std. Error` = sqrt(diag(object$covariance)))
  kept <- object[c("summary", "p.value", "findings", "log_likelihood")]
  added <- list(coefficients = coefficients)
  if (length(object$log_likelihood)) {
    added[c("aic", "bic")] <- c(stats::AIC(object), stats::BIC(object))
  }
  structure(c(kept, added), class = "summary.lp_check")
}

print.summary.lp_check <- function(x, ...) {
  cat(x$summary, "\n\n", sep = "")
  if (nrow(x$coefficients)) print(x$coefficients, digits = 5)
  cat(sprintf("Log-likelihood %.2f, AIC %.2f, BIC %.2f\n", x$log_likelihood, x$aic, x$bic))
  invisible(x)
}
