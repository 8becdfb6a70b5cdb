# Models that are known by their draws or their quantiles, and forecasts in time order.

as_numeric_matrix <- function(x, name) {
  if (is.data.frame(x)) {
    for (column in x) require_numbers(column, name)
    x <- as.matrix(x)
  }
  if (!is.matrix(x) || !length(x)) abort("`", name, "` must be a matrix, got ", describe(x))
  require_numbers(x, name)
  x
}

lp_draws <- function(draws, joint = TRUE, n_fitted = 0) {
  if (!isTRUE(joint) && !isFALSE(joint)) {
    abort("`joint` must be TRUE or FALSE, got ", describe(joint))
  }
  own <- list(draws = as_numeric_matrix(draws, "draws"), joint = joint)
  own$n_fitted <- scalar_argument(n_fitted, "n_fitted")
  structure(own, class = c("lp_draws", "lp_predictions"))
}

lp_quantiles <- function(levels, values) {
  vector_argument(levels, "levels")
  own <- list(levels = levels, values = as_numeric_matrix(values, "values"))
  structure(own, class = c("lp_quantiles", "lp_predictions"))
}

lp_forecasts <- function(predictions, horizon = 1) {
  predictions <- as_predictions(predictions)
  known <- c("lp_model", "lp_conditional", "lp_draws", "lp_quantiles", "lp_recalibrated")
  if (!inherits(predictions, known)) {
    abort(
      "`predictions` must be an lp_model() with its parameters, lp_draws(), lp_quantiles() or ",
      "lp_conditional(), got ", describe(predictions)
    )
  }
  own <- list(predictions = predictions, horizon = scalar_argument(horizon, "horizon"))
  structure(own, class = c("lp_forecasts", "lp_predictions"))
}

as_predictions <- function(x) if (is.matrix(x) || is.data.frame(x)) lp_draws(x) else x

print.lp_predictions <- function(x, ...) {
  if (inherits(x, "lp_forecasts")) cat("Forecasts with a horizon of", x$horizon, "\n")
  own <- if (inherits(x, "lp_forecasts")) x$predictions else x
  if (inherits(own, "lp_draws")) cat("Draws:", paste(dim(own$draws), collapse = " by "), "\n")
  if (inherits(own, "lp_quantiles")) cat("Quantiles at the levels", toString(own$levels, 60), "\n")
  if (inherits(own, "lp_survival_curves")) cat("Survival curves at", length(own$times), "times\n")
  if (inherits(own, "lp_recalibrated")) cat("Recalibrated distributions: see ?lp_recalibrate\n")
  invisible(x)
}

# One value for each row: a binomial's successes, or 0 and 1 for a factor of two levels.
as_response <- function(x) {
  if (is.matrix(x) && ncol(x) == 2) x <- x[, 1]
  if (is.factor(x)) as.integer(x) - (nlevels(x) == 2) else as.double(x)
}

fitted_parameters <- function(fit) {
  count <- candidate(attr(stats::logLik(fit), "df"))
  if (is.null(count)) length(candidate(unlist(stats::coef(fit)))) else round(count)
}

check_draws <- function(y, model, fit, name, options) {
  found <- check_predictions(y, model, name, options)
  frame <- candidate(stats::model.frame(fit))
  if (NROW(frame) == length(y)) {
    known <- candidate(covariates_of(if (is.list(fit)) fit else list(), frame, length(y)))
    found$inputs[names(known)] <- known
  }
  found
}

# If the draws hold the fitted random effects fixed, their means are the fit's own, within noise.
held_effects <- function(fit, draws) {
  effects <- candidate(length(unlist(getNamespace("nlme")$ranef(fit))))
  own <- candidate(as.double(stats::fitted(fit)))
  if (!length(effects) || length(own) != nrow(draws)) {
    return(0)
  }
  sizes <- candidate(rowSums(as.matrix(stats::model.response(stats::model.frame(fit)))))
  noise <- sum(apply(draws, 1, stats::var)) / ncol(draws)
  totals <- list(own, own * sizes, own * candidate(stats::weights(fit)))
  near <- function(means) length(means) && isTRUE(sum((rowMeans(draws) - means)^2) < 3 * noise)
  effects * any(vapply(totals, near, NA))
}

check_dharma <- function(x, name, options) {
  if (is.null(x$simulatedResponse) || isTRUE(x$refit)) {
    abort("`x` has no simulated responses; make it with simulateResiduals(fit, refit = FALSE)")
  }
  fit <- x$fittedModel
  count <- if (is.null(fit)) 0 else fitted_parameters(fit) + held_effects(fit, x$simulatedResponse)
  y <- `names<-`(as_response(x$observedResponse), rownames(x$simulatedResponse))
  check_draws(y, lp_draws(x$simulatedResponse, n_fitted = count), fit, name, options)
}

# A method that is only inherited from lm would draw normal errors, whatever the model is.
simulates <- function(fit) {
  kinds <- setdiff(if (isS4(fit)) methods::is(fit) else class(fit), c("lm", "glm", "lp_check"))
  own <- function(kind) !is.null(utils::getS3method("simulate", kind, TRUE))
  any(vapply(kinds, own, NA)) || (isS4(fit) && methods::hasMethod("simulate", class(fit)))
}

# With its rows' names. If draws are of successes and failures, a proportion becomes a count.
fitted_response <- function(fit, paired) {
  frame <- candidate(stats::model.frame(fit))
  y <- candidate(stats::model.response(frame))
  if (is.null(y)) {
    return(candidate(`names<-`(as_response(fit[["y"]]), names(fit[["y"]]))))
  }
  trials <- stats::model.weights(frame)
  shares <- paired && !is.matrix(y) && length(trials)
  `names<-`(if (shares) round(as_response(y) * trials) else as_response(y), rownames(frame))
}

# NULL if it gives no data sets like its own.
check_simulated <- function(fit, name, options) {
  frame <- candidate(stats::model.frame(fit))
  if (inherits(fit, "flexsurvreg") || any(vapply(frame, inherits, NA, "Surv"))) {
    return(NULL) # whose draws would not be censored as the data are
  }
  count <- min(scalar_argument(options$n_resamples, "n_resamples"), 999)
  drawn <- tryCatch(stats::simulate(fit, nsim = count), error = function(e) NULL)
  y <- fitted_response(fit, is.list(drawn) && is.matrix(drawn[[1]]))
  draws <- if (is.matrix(drawn)) drawn else candidate(vapply(drawn, as_response, 0 * unname(y)))
  if (all(length(y) > 1, length(draws) > 0, is.numeric(draws), length(y) %in% dim(draws))) {
    check_draws(y, lp_draws(draws, n_fitted = fitted_parameters(fit)), fit, name, options)
  }
}
