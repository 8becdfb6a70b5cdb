# lp_recalibrate. What it learns involves nothing random, so it is learnt again from a stored check.

lp_recalibrate <- function(check, predictions = NULL) {
  if (!inherits(check, "lp_row_check")) {
    abort(
      "`check` must be the result of lp_check() with a distribution for each row, got ",
      describe(check), "; for a sample, see ?predict.lp_check"
    )
  }
  learnt <- list(regression = check$inputs$regression, rejected = check$p.value <= check$alpha)
  if (is.null(predictions)) {
    if (!learnt$regression$scalars$kind %in% c("draws", "quantiles", "curves")) {
      return(recalibrated(learnt, NULL))
    }
    predictions <- given_predictions(learnt$regression)
  }
  corrected_form(learnt, predictions)
}

given_predictions <- function(regression) {
  own <- c(regression$vectors, regression$scalars)
  table <- matrix(own$table, own$height)
  found <- switch(own$kind,
    draws = lp_draws(table, own$joint, own$n_fitted),
    quantiles = lp_quantiles(own$levels, table),
    curves = lp_survival_curves(own$levels, table)
  )
  if (is.null(own$horizon)) found else lp_forecasts(found, own$horizon)
}

recalibrated <- function(learnt, model) {
  structure(list(learnt = learnt, model = model), class = c("lp_recalibrated", "lp_predictions"))
}

learnt_argument <- function(learnt) {
  c(regression_argument(learnt$regression), rejected = learnt$rejected)
}

call_recalibrate <- function(learnt, model, ...) {
  new <- if (is.numeric(model)) {
    vector_argument(model, "predictions", TRUE)
  } else if (!is.null(model)) {
    own <- plain_predictions(model, max(1, lengths(model$params)))
    regression_argument(plain_regression(own$vectors, own$scalars, NULL))
  }
  call_python("recalibrate", list(fit = learnt_argument(learnt), new = new, ...))
}

corrected_form <- function(learnt, given) {
  if (inherits(given, "lp_forecasts")) {
    return(lp_forecasts(corrected_form(learnt, given$predictions), given$horizon))
  }
  given <- as_curves(given)
  model <- if (learnt$regression$scalars$kind == "draws") as_predictions(given) else given
  forms <- c("lp_model", "lp_draws", "lp_quantiles", "lp_survival_curves")
  if (!is.numeric(model) && !inherits(model, forms)) {
    abort(
      "`predictions` must be in the form that was checked, such as lp_model(\"pois\", lambda = ",
      "predict(fit, newdata, type = \"response\")); got ", describe(given)
    )
  }
  found <- as_missing(as.double(call_recalibrate(learnt, model)))
  if (inherits(model, "lp_model")) {
    return(recalibrated(learnt, model))
  }
  part <- c(lp_draws = "draws", lp_quantiles = "values", lp_survival_curves = "values")
  part <- part[class(given)[1]]
  if (is.na(part)) given[] <- found else given[[part]][] <- found
  given
}

predict.lp_recalibrated <- function(object, x = NULL,
                                    type = c("density", "cdf", "survival", "quantile", "mean"),
                                    ...) {
  refuse_dots(...)
  type <- match.arg(type)
  if (is.null(x) && type != "mean") abort("`x` is missing; give one value, or one for each row")
  x <- vector_argument(x, "x")
  as_missing(call_recalibrate(object$learnt, object$model, what = type, x = x))
}

quantile.lp_recalibrated <- function(x, probs = c(0.25, 0.5, 0.75), ...) {
  refuse_dots(...)
  found <- call_recalibrate(x$learnt, x$model, what = "table", x = vector_argument(probs, "probs"))
  matrix(as_missing(found), ncol = length(probs), dimnames = list(NULL, percents(probs, "")))
}

simulate.lp_recalibrated <- function(object, nsim = 1, seed = NULL, ...) {
  refuse_dots(...)
  size <- scalar_argument(nsim, "nsim")
  rng <- seed_argument(seed)
  found <- call_recalibrate(object$learnt, object$model, what = "random", x = size, rng = rng)
  matrix(as_missing(found), ncol = nsim)
}
