# A model that is another sample, and two tables compared column by column.

lp_weighted <- function(x, weights) {
  require_numbers(weights, "weights")
  if (is.table(x)) abort("`x` is a table, but weights go with the values one by one; pass those")
  structure(list(x = x, weights = weights), class = "lp_weighted")
}

lp_reference <- function(sample) {
  own <- if (is_table(sample)) sample else as_sample(sample, substitute(sample), parent.frame())
  structure(list(sample = own), class = "lp_reference")
}

is_table <- function(x) is.data.frame(if (inherits(x, "lp_weighted")) x$x else x)

refuse_weighted <- function(x) {
  if (inherits(x, "lp_weighted")) {
    abort(
      "`x` has weights, which only a comparison with lp_reference() allows for. A model does not ",
      "say how the weights come about, so no replicate could be drawn from it. Simulate a large ",
      "sample from it, and use that; for repeats, use lp_counts()"
    )
  }
}

# A form of data, or a vector with any weights. `call` is how the user wrote it, in `env`.
as_sample <- function(x, call, env) {
  if (is.table(x) && length(dim(x)) == 1 && anyNA(suppressWarnings(as.numeric(names(x))))) {
    return(factor(rep(names(x), x), names(x)))
  }
  if (inherits(x, c("histogram", "lp_data", "table", "Surv"))) as_data(x, call, env) else x
}

column_argument <- function(x, name) {
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  if (inherits(x, "difftime")) x <- as.Date("2000-01-01") + 0 * as.double(x) # to be refused as one
  if (is.null(x) || !is.atomic(x) || NCOL(x) > 1) {
    abort("`", name, "` must be a vector of numbers or categories, got ", describe(x))
  }
  if (!length(x)) abort("`", name, "` is empty; pass at least one value")
  if (all(is.na(x))) x <- as.double(x)
  if (inherits(x, c("Date", "POSIXct"))) x[is.na(x)] <- min(x, na.rm = TRUE) # to be refused
  covariate_argument(x, name)
}

sample_argument <- function(x, name, table = FALSE) {
  if (inherits(x, "lp_data") && !table) {
    return(data_argument(x))
  }
  weights <- if (inherits(x, "lp_weighted")) vector_argument(x$weights, "weights", TRUE)
  if (inherits(x, "lp_weighted")) x <- x$x
  if (is.data.frame(x <- if (table) x else only_column(x)) != table) {
    abort("lp_check_all() compares two data frames, and lp_check() two vectors; got ", describe(x))
  }
  if (table) {
    column <- function(values, name) { # one that cannot be read is only left untested
      untested <- function(e) list(name = enc2utf8(name), error = conditionMessage(e))
      tryCatch(column_argument(values, name), lpsmooth_error = untested)
    }
    return(list(columns = unname(Map(column, x, names(x))), weights = weights))
  }
  list(vector = replace(column_argument(x, name), "name", ""), weights = weights)
}

pair_arguments <- function(inputs, table = FALSE) {
  list(
    data = sample_argument(inputs$data, "x", table), rng = seed_argument(),
    reference = sample_argument(inputs$reference, "sample", table)
  )
}

as_reference_check <- function(found, name, inputs = NULL) {
  found <- c(as_diagnosed(found, name), list(estimate = numeric(), covariance = diag(0)))
  found$inputs <- inputs
  structure(found, class = c("lp_reference_check", "lp_check", "htest"))
}

check_reference <- function(x, reference, call, options) {
  inputs <- list(data = x, reference = reference$sample)
  found <- call_python("check_pair", c(pair_arguments(inputs), scalar_arguments(options)))
  as_reference_check(found, toString(deparse1(call), 200), inputs)
}

along_reference <- function(check, x, name) {
  if (is.null(x)) {
    name <- "the row number"
    x <- seq_len(NROW(check$inputs$data))
  }
  options <- list(alpha = check$alpha, n_resamples = 9999, workers = -1)
  options$x <- covariate_argument(x, name)
  call_python("along_pair", c(pair_arguments(check$inputs), options))
}

weights.lp_reference_check <- function(object, ...) {
  refuse_dots(...)
  object$weights
}

logLik.lp_reference_check <- function(object, ...) abort("a check of two samples has no likelihood")

plot.lp_reference_check <- function(x, kind = c("all", "cd", "fit", "qq"), ...) {
  draw_figure(x, match.arg(kind), ...)
  invisible(x)
}

check_tables <- function(x, reference, options) {
  inputs <- list(data = x, reference = reference$sample)
  found <- call_python("check_tables", c(pair_arguments(inputs, TRUE), scalar_arguments(options)))
  found$table <- as_table(found$table)
  found$table$error <- as.character(found$table$error)
  tested <- found$table$column[is.na(found$table$error)]
  column_of <- function(own, name) {
    if (inherits(own, "lp_weighted")) lp_weighted(own$x[[name]], own$weights) else own[[name]]
  }
  one_check <- function(name, values) {
    as_reference_check(values, name, lapply(inputs, column_of, name))
  }
  found$results <- Map(one_check, tested, found$results)
  structure(c(found, format = stored_format), class = "lp_drift")
}

print.lp_drift <- function(x, ...) print.lp_check(x)

plot.lp_drift <- function(x, ...) {
  if (!length(x$panels)) abort("no column could be compared, so there is nothing to plot")
  old <- graphics::par(c("mfrow", "mar", "cex"))
  on.exit(graphics::par(old))
  others <- seq_along(x$panels)[-1]
  places <- c(1, 1, 1, others, numeric(-length(others) %% 3))
  graphics::layout(matrix(places, ncol = 3, byrow = TRUE))
  graphics::par(mar = c(5, 4, 2.5, 1))
  for (panel in x$panels) draw_panel(panel, ...)
  invisible(x)
}
