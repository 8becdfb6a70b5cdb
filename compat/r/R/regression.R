# lp_check on a fitted regression, and lp_along.

regression_argument <- function(regression) {
  labels <- regression$labels
  numbered <- all(grepl("^[1-9][0-9]{0,14}$", labels))
  c(
    Map(vector_argument, regression$vectors, names(regression$vectors), TRUE), regression$scalars,
    list(labels = if (numbered) to_bytes(labels) else as.list(enc2utf8(labels))),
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
  adapted <- adapted_fit(fit)
  with_fit(check_rows(adapted$regression, name, options), adapted)
}

# Numbers, or a factor's codes from 0.
covariate_argument <- function(x, name) {
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  if (!is.atomic(x)) abort("`x` must be numbers, dates or a factor, got ", describe(x))
  if (inherits(x, c("Date", "POSIXct"))) {
    name <- paste0(name, " (days from ", format(min(x, na.rm = TRUE)), ")")
    x <- as.double(x - min(x, na.rm = TRUE), units = "days")
  }
  if (is.character(x) || is.logical(x)) x <- factor(x)
  list(
    name = enc2utf8(name), values = to_bytes(as.double(x) - is.factor(x)),
    categories = if (is.factor(x)) as.list(enc2utf8(levels(x)))
  )
}

lp_along <- function(check, x) {
  if (!inherits(check, "lp_row_check")) {
    abort("`check` must be the result of lp_check() on a regression, got ", describe(check))
  }
  if (missing(x)) abort("`x` is missing; give a covariate, or the name of one in the model")
  by_name <- is.character(x) && length(x) == 1
  name <- if (by_name) x else toString(deparse1(substitute(x)), 60)
  inputs <- check$inputs
  sent <- function(column, own) {
    if (by_name && tolower(own) == tolower(x)) covariate_argument(column, own)
  }
  found <- call_python("along", c(inputs$options, list(
    fit = regression_argument(inputs$regression), widen = check$widen, rng = seed_argument(),
    x = if (by_name) enc2utf8(x) else covariate_argument(x, name),
    table = list(
      columns = Map(sent, inputs$columns, names(inputs$columns)), stale = isTRUE(inputs$stale),
      rows = inputs$given, places = to_bytes(inputs$places - 1)
    )
  )))
  structure(as_advice(found), class = c("lp_along", "htest"))
}

print.lp_along <- function(x, ...) print.lp_check(x)

plot.lp_along <- function(x, ...) {
  draw_panel(x$panel, "along", ...)
  invisible(x)
}

plot.lp_row_check <- function(x,
                              kind = c("all", "cd", "fit", "qq", "along", "covariate", "effects"),
                              ...) {
  kind <- match.arg(kind)
  if (kind == "effects" && !length(x$random_effects)) abort("this model has no random effects")
  draw_figure(x, kind, ...)
  invisible(x)
}

logLik.lp_row_check <- function(object, ...) {
  structure(object$log_likelihood, df = object$n_parameters, nobs = object$n, class = "logLik")
}

confint.lp_row_check <- function(object, parm, level = 0.95, ...) {
  refuse_dots(...)
  stats::confint.default(object, parm, level)
}
