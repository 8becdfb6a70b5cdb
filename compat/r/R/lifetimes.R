# Models that only lifetimes have, and what the adapters of their regressions share.

lp_survival_curves <- function(times, values) {
  vector_argument(times, "times")
  own <- list(times = times, values = as_numeric_matrix(values, "values"))
  structure(own, class = c("lp_survival_curves", "lp_predictions"))
}

# From survfit() for new rows, or a forest's predictions. Anything else is left as it is.
as_curves <- function(x) {
  if (inherits(x, "ranger.prediction") && !is.null(x$survival)) {
    return(lp_survival_curves(x$unique.death.times, x$survival))
  }
  if (inherits(x, "survfit")) survfit_curves(x) else x
}

survfit_curves <- function(x) {
  if (!is.null(x$strata) && !is.matrix(x$surv) && inherits(x, "survfitcox")) {
    times <- sort(unique(x$time))
    step <- function(own) c(1, x$surv[own])[findInterval(times, x$time[own]) + 1]
    rows <- split(seq_along(x$time), rep(seq_along(x$strata), x$strata))
    return(lp_survival_curves(times, t(vapply(rows, step, times))))
  }
  if (!is.null(x$strata) || !is.matrix(x$surv)) {
    abort("`model` must have a curve for each row, as survfit(fit, newdata = rows) gives")
  }
  lp_survival_curves(x$time, t(x$surv))
}

lp_cured <- function(model, covariates = NULL) {
  if (!is_fitted_model(model)) {
    if (inherits(model, c("lp_conditional", "lp_predictions", "lp_cured"))) {
      abort("`model` must be a distribution's name, or a fit of survreg() or flexsurvreg()")
    }
    model <- as_model(model)
  }
  if (!is.null(covariates)) {
    if (length(dim(covariates)) != 2) covariates <- data.frame(x = covariates)
    table <- stats::model.frame(~., as.data.frame(covariates), na.action = stats::na.pass)
    covariates <- stats::model.matrix(~., table)[, -1, drop = FALSE]
  }
  structure(list(model = model, covariates = covariates), class = "lp_cured")
}

surv_ends <- function(x, na_rm = FALSE) from_surv(x, na_rm)$vectors[-1]

# `predictors` has the `value` and the `design` of each argument's, and `estimate` has a parameter
# for each of their columns. `about` is as for a mixed model.
lifetime_regression <- function(family, ends, predictors, estimate, frequency, scalars, about) {
  designs <- lapply(predictors, `[[`, "design")
  terms_of <- function(one) if (is.null(one$terms)) one$design else one$terms
  terms <- do.call(cbind, lapply(unname(predictors), terms_of))
  terms <- terms[, nzchar(colnames(terms)) & !duplicated(colnames(terms)), drop = FALSE]
  vectors <- c(
    list(y = ends$low, design = terms, estimate = estimate), ends,
    list(frequency = if (is.null(frequency)) 1 else frequency), prefixed(designs, "design."),
    prefixed(lapply(predictors, `[[`, "value"), "predictor.")
  )
  own <- list(
    kind = "lifetimes", family = family, arguments = as.list(names(predictors)),
    names = as.list(enc2utf8(make.unique(as.character(names(estimate)))))
  )
  structure(plain_regression(vectors, c(own, scalars), rownames(about$frame)), about = about)
}

# `x` is a Surv object with the `model`, or else the model of a fit by itself.
check_cured <- function(x, model, name, options) {
  cured <- if (is.null(model)) x else model
  if (is_fitted_model(cured$model) != is.null(model) || !(is.null(model) || inherits(x, "Surv"))) {
    abort(
      "a cure fraction is checked as lp_check(lp_cured(fit)), or for a distribution's name as ",
      "lp_check(Surv(time, status), lp_cured(\"weibull\"))"
    )
  }
  if (is.null(model)) {
    adapted <- adapted_fit(cured$model)
    regression <- adapted$regression
    if (regression$scalars$kind != "lifetimes") abort("`model` must be a regression of lifetimes")
    about <- covariates_of(adapted$fit, adapted$frame, length(regression$labels))
  } else {
    scalars <- list(kind = "lifetimes", omit = options$nan_policy == "omit")
    ends <- surv_ends(x, scalars$omit)
    regression <- plain_regression(c(list(y = ends$low), ends), scalars, rownames(x))
    regression$susceptible <- frozen_model(cured$model)
    about <- list(columns = list(), given = nrow(x), places = seq_len(nrow(x)))
  }
  if (!is.null(design <- cured$covariates)) {
    if (nrow(design) == about$given) design <- design[about$places, , drop = FALSE]
    if (nrow(design) != length(about$places)) {
      abort("`covariates` has ", nrow(design), " rows, but the data have ", about$given)
    }
    regression$vectors$cure_design <- as.vector(design)
    regression$scalars$cure_terms <- as.list(enc2utf8(colnames(design)))
  }
  regression$scalars$cured <- TRUE
  found <- check_rows(regression, name, options)
  own <- names(found$estimate <- unlist(found$estimate))
  found$covariance <- matrix(as_missing(found$covariance), length(own), dimnames = list(own, own))
  found$inputs <- c(found$inputs, about)
  found
}
