# lp_check on a fitted regression, and lp_along.

regression_argument <- function(regression) {
  labels <- regression$labels
  numbered <- all(grepl("^[1-9][0-9]{0,14}$", labels))
  c(
    Map(vector_argument, regression$vectors, names(regression$vectors), TRUE), regression$scalars,
    list(labels = if (numbered) to_bytes(labels) else as.list(enc2utf8(labels))),
    if (length(regression$learnt)) list(learnt = learnt_argument(regression$learnt)),
    if (length(regression$susceptible)) list(susceptible = model_argument(regression$susceptible)),
    if (length(regression$effects)) list(effects = lapply(regression$effects, effect_argument)),
    if (length(regression$variables)) list(variables = lapply(regression$variables, to_bytes))
  )
}

row_options <- function(options) scalar_arguments(options[names(options) != "nan_policy"])

as_row_check <- function(found, regression, name, options) {
  found <- as_diagnosed(found, name)
  names(found$residuals) <- regression$labels[found$used + 1]
  found$used <- NULL
  if (!is.null(found$random_effects)) {
    found$random_effects <- as_random_effects(found$random_effects)
  }
  if (length(found$breaches)) {
    columns <- c("level", "observed", "expected", "low", "high")
    own <- matrix(unlist(found$breaches), ncol = 5, byrow = TRUE, dimnames = list(NULL, columns))
    found$breaches <- as.data.frame(own)
  }
  found$inputs <- list(regression = regression, options = options)
  structure(found, class = c("lp_row_check", "lp_check", "htest"))
}

check_rows <- function(regression, name, options) {
  options <- row_options(options)
  arguments <- c(list(fit = regression_argument(regression), rng = seed_argument()), options)
  as_row_check(call_python("check_rows", arguments), regression, name, options)
}

adapted_fit <- function(fit) {
  frame <- NULL
  if (is.list(fit)) frame <- frame_of(fit <- without_units(fit))
  if (!inherits(regression <- lp_adapt(fit, frame), "lp_regression")) {
    abort("lp_adapt() must return an lp_regression(), got ", describe(regression))
  }
  about <- attr(regression, "about")
  attr(regression, "about") <- NULL
  if (!is.null(about)) {
    return(list(fit = about, frame = about$frame, regression = regression, about = about))
  }
  list(fit = if (is.list(fit)) fit else list(), frame = frame, regression = regression)
}

# The check, with the fit's own estimates and variables.
with_fit <- function(found, adapted) {
  fit <- adapted$fit
  size <- length(adapted$regression$labels)
  if (is.null(adapted$about)) {
    found$estimate <- c(stats::coef(fit), if (inherits(fit, "polr")) fit$zeta)
    found$covariance <- covariance_of(fit, adapted$frame)
  } else {
    found[c("estimate", "covariance")] <- adapted$about[c("estimate", "covariance")]
  }
  found$inputs <- c(found$inputs, covariates_of(fit, adapted$frame, size))
  found
}

check_regression <- function(fit, name, options) {
  if (inherits(fit, "DHARMa")) {
    return(check_dharma(fit, name, options))
  }
  adapted <- tryCatch(adapted_fit(fit), lpsmooth_error = identity)
  if (!inherits(adapted, "error")) {
    return(with_fit(check_rows(adapted$regression, name, options), adapted))
  }
  found <- if (simulates(fit)) check_simulated(fit, name, options)
  if (is.null(found)) stop(adapted)
  if (inherits(fit, c("merMod", "glmmTMB", "gam"))) {
    message("This fit is checked by its simulations, with less power: ", conditionMessage(adapted))
  }
  found
}

# Numbers, or a factor's codes from 0.
covariate_argument <- function(x, name) {
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  if (!is.atomic(x)) abort("`x` must be numbers, dates or a factor, got ", describe(x))
  if (dated <- inherits(x, c("Date", "POSIXct"))) { # on the clock of the first
    first <- min(x, na.rm = TRUE)
    x <- as.double(x - first, units = "secs") + as.double(as.POSIXct(format(first), "UTC"))
  }
  if (is.character(x) || is.logical(x)) x <- factor(x)
  list(
    name = enc2utf8(name), values = to_bytes(as.double(x) - is.factor(x)), dated = dated,
    categories = if (is.factor(x)) as.list(enc2utf8(levels(x)))
  )
}

along_sample <- function(check, x, name) {
  if (is.null(x)) {
    name <- "the row number"
    x <- seq_len(NROW(check$inputs$data$vectors[[1]]))
  }
  arguments <- list(
    data = data_argument(check$inputs$data), model = model_argument(check$inputs$model),
    x = covariate_argument(x, name), alpha = check$alpha, n_resamples = 9999, workers = -1
  )
  call_python("along_sample", c(arguments, list(rng = seed_argument())))
}

lp_along <- function(check, x) {
  inputs <- stored_part(check, "inputs")
  name <- toString(deparse1(substitute(x)), 60)
  if (!missing(x) && is.null(x)) abort("`x` is NULL; check the column's name")
  if (missing(x)) x <- NULL
  if (!inherits(check, "lp_row_check")) {
    follow <- if (inherits(check, "lp_reference_check")) along_reference else along_sample
    return(structure(as_advice(follow(check, x, name)), class = c("lp_along", "htest")))
  }
  by_name <- is.character(x) && length(x) == 1
  sent <- function(column, own) {
    if (by_name && tolower(own) == tolower(x)) covariate_argument(column, own)
  }
  found <- call_python("along", c(inputs$options, list(
    fit = regression_argument(inputs$regression), widen = check$widen, rng = seed_argument(),
    x = if (by_name) enc2utf8(x) else if (!is.null(x)) covariate_argument(x, name),
    table = list(
      columns = Map(sent, inputs$columns, names(inputs$columns)), stale = isTRUE(inputs$stale),
      rows = inputs$given, places = to_bytes(inputs$places - 1)
    )
  )))
  structure(as_advice(found), class = c("lp_along", "htest"))
}

print.lp_along <- function(x, ...) print.lp_check(x)

plot.lp_along <- function(x, ...) {
  draw_panel(x$panel, ...)
  invisible(x)
}

plot.lp_row_check <- function(x, kind = c(
                                "all", "cd", "fit", "qq", "along", "covariate", "effects", "lags"
                              ), ...) {
  kind <- match.arg(kind)
  if (kind == "effects" && !length(x$random_effects)) abort("this model has no random effects")
  if (kind == "lags" && is.null(x$panels$lags)) abort("only forecasts have a plot of lags")
  draw_figure(x, kind, ...)
  invisible(x)
}

logLik.lp_row_check <- function(object, ...) {
  if (is.null(object$log_likelihood)) abort("draws, quantiles and curves have no likelihood")
  structure(object$log_likelihood, df = object$n_parameters, nobs = object$n, class = "logLik")
}

confint.lp_row_check <- function(object, parm, level = 0.95, ...) {
  refuse_dots(...)
  stats::confint.default(object, parm, level)
}
