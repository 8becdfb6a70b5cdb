# lp_check on a fitted regression, and lp_along.

regression_argument <- function(regression) {
  labels <- regression$labels
  numbered <- all(grepl("^[1-9][0-9]{0,14}$", labels))
  c(
    Map(vector_argument, regression$vectors, names(regression$vectors)), regression$scalars,
    list(labels = if (numbered) to_bytes(labels) else as.list(enc2utf8(labels)))
  )
}

check_rows <- function(regression, name, options) {
  options <- scalar_arguments(options)
  arguments <- c(list(fit = regression_argument(regression), rng = seed_argument()), options)
  found <- call_python("check_regression", arguments)
  found$findings <- as_regions(found$findings)
  found$figure <- unlist(found$figure)
  found$data.name <- name
  found$inputs <- list(regression = regression, options = options)
  found$format <- stored_format
  structure(found, class = c("lp_row_check", "lp_check", "htest"))
}

check_regression <- function(fit, name, options) {
  frame <- NULL
  if (!isS4(fit)) frame <- frame_of(fit <- without_units(fit))
  regression <- as_regression(fit, frame)
  if (!all(is.finite(regression$vectors$mean))) {
    abort("the fit of `x` failed: its fitted values are not all finite; fit it again")
  }
  found <- check_rows(regression, name, options)
  found$estimate <- c(stats::coef(fit), if (inherits(fit, "polr")) fit$zeta)
  found$covariance <- covariance_of(fit, frame)
  found$inputs <- c(found$inputs, covariates_of(fit, frame))
  found
}

# One value for each row that was fitted.
along_values <- function(inputs, x) {
  size <- length(inputs$regression$labels)
  if (length(x) == inputs$given) x <- x[inputs$places]
  if (!is.atomic(x) || length(x) != size) {
    abort("`x` must have one value for each of the model's ", size, " rows, got ", describe(x))
  }
  if (any(unusable <- is.na(x) | is.infinite(x))) {
    rows <- toString(inputs$regression$labels[unusable], 40)
    abort("`x` is missing or infinite in rows ", rows, "; fill those in, or refit without them")
  }
  x
}

named_column <- function(inputs, name) {
  known <- names(inputs$columns)
  if (name %in% known) {
    return(inputs$columns[[name]])
  }
  if (isTRUE(inputs$stale)) {
    abort(
      "the fit did not keep the variable ", name, ", and the data that its call names are gone or ",
      "are no longer those that it was fitted to; pass the variable's values"
    )
  }
  others <- if (length(known)) paste(", or name", toString(known))
  abort("there is no variable ", name, "; pass its values", others)
}

lp_along <- function(check, x) {
  if (!inherits(check, "lp_row_check")) {
    abort("`check` must be the result of lp_check() on a regression, got ", describe(check))
  }
  if (missing(x)) abort("`x` is missing; give a covariate, or the name of one in the model")
  name <- toString(deparse1(substitute(x)), 60)
  if (is.character(x) && length(x) == 1) {
    name <- x
    x <- named_column(check$inputs, x)
  }
  x <- along_values(check$inputs, x)
  if (inherits(x, c("Date", "POSIXct"))) {
    name <- paste0(name, " (days from ", format(min(x)), ")")
    x <- as.double(x - min(x), units = "days")
  }
  if (is.character(x) || is.logical(x)) x <- factor(x)
  levels <- if (is.factor(x)) as.list(enc2utf8(levels(x)))
  found <- call_python("along", c(check$inputs$options, list(
    fit = regression_argument(check$inputs$regression), name = enc2utf8(name),
    x = to_bytes(as.double(x) - is.factor(x)), levels = levels, widen = check$widen,
    rng = seed_argument()
  )))
  found$data.name <- name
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
