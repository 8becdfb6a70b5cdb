# smooth_test, smooth_fit and compare. Results hold no Python object, so they survive saveRDS().

# Users store these objects. A field may be added if methods work without it. Any other change needs
# a new number here, and methods that still read the earlier ones: see tests/testthat/stored-1.rds.
stored_format <- 1L

as_fit <- function(found, data, model, options) {
  found$estimate <- vapply(found$estimate, identity, 0)
  found$fixed <- vapply(found$fixed, identity, 0)
  found$selected <- as.integer(found$selected)
  found$notes <- as.character(found$notes)
  found$inputs <- list(data = data, model = frozen_model(model), options = options)
  found$format <- stored_format
  structure(found, class = "smooth_fit")
}

as_regions <- function(columns) {
  regions <- as.data.frame(lapply(columns, function(x) c(numeric(), unlist(x))))
  regions$direction <- as.character(regions$direction)
  regions
}

as_test <- function(found, data, model, options, data_name) {
  found$fit <- as_fit(found$fit, data, model, options[c("m", "selection", "estimator")])
  adaptive <- identical(tolower(options$selection), "adaptive")
  names(found$statistic) <- if (adaptive) "adaptive statistic" else "deviance"
  found$parameter <- c(terms = length(found$fit$selected))
  if (length(found$fit$estimate)) found$estimate <- found$fit$estimate
  found$curve <- as.data.frame(found$curve)
  found$regions <- as_regions(found$regions)
  found$data.name <- data_name
  found$format <- stored_format
  structure(found, class = c("smooth_test", "htest"))
}

fit_arguments <- function(data, model, options) {
  c(list(data = data_argument(data), model = model_argument(model)), scalar_arguments(options))
}

smooth_fit <- function(x, model, ..., m = 10, selection = "bic", estimator = "gajek") {
  data <- as_data(x, substitute(x), parent.frame())
  model <- as_model(model, ...)
  options <- list(m = m, selection = selection, estimator = estimator)
  as_fit(call_python("smooth_fit", fit_arguments(data, model, options)), data, model, options)
}

option_names <- c("m", "selection", "estimator", "n_resamples", "alpha", "method", "workers")

smooth_test <- function(x, model, ..., m = 10, selection = "bic", estimator = "gajek",
                        n_resamples = 9999, alpha = 0.05, method = "bootstrap", workers = -1) {
  data <- as_data(x, substitute(x), parent.frame())
  model <- as_model(model, ...)
  options <- mget(option_names)
  arguments <- c(fit_arguments(data, model, options), list(rng = seed_argument()))
  as_test(call_python("smooth_test", arguments), data, model, options, deparse1(substitute(x)))
}

labelled_models <- function(models) {
  if (length(models) == 0) abort("`models` is empty; give at least one")
  if (inherits(models, "lp_model")) models <- list(models)
  given <- names(models)
  models <- lapply(models, as_model)
  own <- vapply(models, model_label, "")
  `names<-`(models, make.unique(if (is.null(given)) own else ifelse(nzchar(given), given, own)))
}

as_table <- function(columns) {
  as_column <- function(cells) unlist(lapply(cells, function(one) if (is.null(one)) NA else one))
  as.data.frame(lapply(columns, as_column))
}

compare <- function(x, models, m = 10, selection = "bic", estimator = "gajek", n_resamples = 9999,
                    alpha = 0.05, method = "bootstrap", workers = -1) {
  models <- labelled_models(models)
  data <- as_data(x, substitute(x), parent.frame())
  data_name <- deparse1(substitute(x))
  options <- mget(option_names)
  found <- call_python("compare", c(scalar_arguments(options), list(
    data = data_argument(data), specs = lapply(models, model_argument), rng = seed_argument()
  )))
  table <- as_table(found$table)
  tested <- table$model[is.na(table$error)]
  results <- Map(
    function(label, one) as_test(one, data, models[[label]], options, data_name),
    tested, found$results
  )
  structure(
    list(table = table, results = results, format = stored_format),
    class = "smooth_comparison"
  )
}

evaluate_fit <- function(fit, what, x, seed) {
  arguments <- do.call(fit_arguments, fit$inputs)
  stored <- to_bytes(fit$raw_coefficients)
  call_python("evaluate", c(arguments, list(what = what, x = x, rng = seed, stored = stored)))
}

predict.smooth_fit <- function(object, x, type = c("density", "cdf", "quantile", "comparison"),
                               ...) {
  evaluate_fit(object, match.arg(type), vector_argument(x, "x"), to_bytes(0))
}

simulate.smooth_fit <- function(object, nsim = 1, seed = NULL, ...) {
  evaluate_fit(object, "random", scalar_argument(nsim, "nsim"), seed_argument(seed))
}
