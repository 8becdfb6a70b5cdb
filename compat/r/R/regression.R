# lp_check on a fitted regression, and lp_along.

regression_argument <- function(regression) {
  labels <- regression$labels
  numbered <- all(grepl("^[1-9][0-9]{0,14}$", labels))
  c(
    Map(vector_argument, regression$vectors, names(regression$vectors), TRUE), regression$scalars,
    list(labels = if (numbered) to_bytes(labels) else as.list(enc2utf8(labels)))
  )
}

check_rows <- function(regression, name, options) {
  options <- scalar_arguments(options[names(options) != "nan_policy"])
  arguments <- c(list(fit = regression_argument(regression), rng = seed_argument()), options)
  found <- call_python("check_rows", arguments)
  found$findings <- as_regions(found$findings)
  found$figure <- unlist(found$figure)
  found$data.name <- name
  found$inputs <- list(regression = regression, options = options)
  found$format <- stored_format
  structure(found, class = c("lp_row_check", "lp_check", "htest"))
}

check_regression <- function(fit, name, options) {
  frame <- NULL
  if (is.list(fit)) frame <- frame_of(fit <- without_units(fit))
  if (!inherits(regression <- lp_adapt(fit, frame), "lp_regression")) {
    abort("lp_adapt() must return an lp_regression(), got ", describe(regression))
  }
  found <- check_rows(regression, name, options)
  if (!is.list(fit)) fit <- list()
  found$estimate <- c(stats::coef(fit), if (inherits(fit, "polr")) fit$zeta)
  found$covariance <- covariance_of(fit, frame)
  found$inputs <- c(found$inputs, covariates_of(fit, frame, length(regression$labels)))
  found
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
  found$format <- stored_format
  structure(found, class = c("lp_along", "htest"))
}

print.lp_along <- function(x, ...) print.lp_check(x)

plot.lp_along <- function(x, ...) {
  draw_panel(x$panel, "along", ...)
  invisible(x)
}

plot.lp_row_check <- function(x, kind = c("all", "cd", "fit", "qq", "along"), ...) {
  kind <- match.arg(kind)
  draw_figure(x$panels, if (kind == "all") x$figure else kind, ...)
  invisible(x)
}

logLik.lp_row_check <- function(object, ...) {
  structure(object$log_likelihood, df = object$n_parameters, nobs = object$n, class = "logLik")
}

confint.lp_row_check <- function(object, parm, level = 0.95, ...) {
  refuse_dots(...)
  stats::confint.default(object, parm, level)
}
