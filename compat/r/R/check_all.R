# lp_check_all: several checks of the same data, each of which stands by itself.

has_fits <- function(x) is.list(x) && !is.object(x) && any(vapply(x, is_fitted_model, NA))

lp_check_all <- function(x, models = NULL, alpha = 0.05, n_resamples = 9999,
                         na.rm = FALSE, workers = -1) { # nolint: object_name_linter.
  options <- check_options(alpha, n_resamples, workers, na.rm)
  if (inherits(models, "lp_reference")) {
    return(check_tables(x, models, options))
  }
  refuse_weighted(x)
  if (is_fitted_model(x)) abort("`x` is one fitted model; pass several as a list(...)")
  if (has_fits(x)) {
    if (!is.null(models)) abort("`x` has fitted regressions, which are the models; omit `models`")
    return(check_all_fits(x, substitute(x), options))
  }
  if (!is.null(models)) models <- labelled_models(models)
  data <- as_data(x, substitute(x), parent.frame(), na.rm)
  data_name <- deparse1(substitute(x))
  found <- call_python("check_all", c(scalar_arguments(options), list(
    data = data_argument(data), specs = if (length(models)) lapply(models, model_argument),
    rng = seed_argument()
  )))
  found <- with_table(found)
  one_check <- function(label, values, spec, step) {
    model <- if (is.null(spec)) models[[label]] else chosen_model(spec)
    as_check(values, if (is.null(step)) data else as_rounded(data, step), model, data_name)
  }
  as_check_all(found, Map(one_check, found$tested, found$results, found$models, found$steps))
}

chosen_model <- function(spec) {
  if (is.null(spec)) {
    return(NULL)
  }
  if (length(spec$components)) spec$dist <- lp_mixture(lapply(spec$components, `[[`, "dist"))
  do.call(lp_model, c(spec[c("dist", "support", "atom")], spec$params))
}

as_check_all <- function(found, results) {
  structure(
    list(table = found$table, results = results, summary = found$summary, format = stored_format),
    class = "lp_check_all"
  )
}

with_table <- function(found) {
  found$table <- as_table(found$table)
  found$table$error <- as.character(found$table$error)
  found$tested <- found$table$model[is.na(found$table$error)]
  found
}

# `call` is how the user wrote the list.
check_all_fits <- function(fits, call, options) {
  if (!all(vapply(fits, is_fitted_model, NA))) abort("`x` must hold only fitted regressions")
  written <- if (is.call(call) && length(call) == length(fits) + 1) as.list(call)[-1]
  own <- if (is.null(written)) paste("fit", seq_along(fits)) else vapply(written, deparse1, "")
  own <- ifelse(nchar(own) > 40, paste("fit", seq_along(fits)), own)
  given <- if (is.null(names(fits))) own else ifelse(nzchar(names(fits)), names(fits), own)
  adapted <- `names<-`(lapply(fits, adapted_fit), make.unique(given))
  options <- row_options(options)
  found <- with_table(call_python("check_all_rows", c(options, list(
    fits = lapply(adapted, function(one) regression_argument(one$regression)), rng = seed_argument()
  ))))
  one_check <- function(label, values) {
    with_fit(as_row_check(values, adapted[[label]]$regression, label, options), adapted[[label]])
  }
  as_check_all(found, Map(one_check, found$tested, found$results))
}

as_rounded <- function(data, step) {
  own <- data$vectors
  lp_rounded(if (data$form == "counts") rep(own$values, own$counts) else own$x, step)
}

print.lp_check_all <- function(x, ...) {
  cat(x$summary, "\n", sep = "")
  invisible(x)
}

plot.lp_check_all <- function(x, kind = c("cd", "fit", "qq", "tail"), ...) {
  if (length(x$results) == 0) abort("no model could be tested, so there is nothing to plot")
  kind <- match.arg(kind)
  best <- x$results[seq_len(min(length(x$results), 4))]
  old <- graphics::par(mfrow = grDevices::n2mfrow(length(best)), mar = c(4, 4, 2, 1))
  on.exit(graphics::par(old))
  for (label in names(best)) {
    panel <- best[[label]]$panels[[kind]]
    if (is.null(panel)) abort("a regression has no plot of kind ", kind)
    verdict <- c(best[[label]]$titles, best[[label]]$panels$cd$main)[1]
    panel$main <- retitled(verdict, label, best[[label]]$model)
    draw_panel(panel, ...)
  }
  invisible(x)
}
