# lp_check_all: several checks of the same data, each of which stands by itself.

lp_check_all <- function(x, models = NULL, alpha = 0.05, n_resamples = 9999,
                         na.rm = FALSE, workers = -1) { # nolint: object_name_linter.
  if (!is.null(models)) models <- labelled_models(models)
  options <- check_options(alpha, n_resamples, workers, na.rm)
  data <- as_data(x, substitute(x), parent.frame(), na.rm)
  data_name <- deparse1(substitute(x))
  found <- call_python("check_all", c(scalar_arguments(options), list(
    data = data_argument(data), specs = if (length(models)) lapply(models, model_argument),
    rng = seed_argument()
  )))
  table <- as_table(found$table)
  table$error <- as.character(table$error)
  one_check <- function(label, values, spec, step) {
    model <- if (is.null(spec)) models[[label]] else chosen_model(spec)
    as_check(values, if (is.null(step)) data else as_rounded(data, step), model, data_name)
  }
  tested <- table$model[is.na(table$error)]
  results <- Map(one_check, tested, found$results, found$models, found$steps)
  structure(
    list(table = table, results = results, summary = found$summary, format = stored_format),
    class = "lp_check_all"
  )
}

chosen_model <- function(spec) do.call(lp_model, c(spec[c("dist", "support", "atom")], spec$params))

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
    panel$main <- paste0(label, ": ", sub(".*: ", "", best[[label]]$panels$cd$main))
    draw_panel(panel, kind, ...)
  }
  invisible(x)
}
