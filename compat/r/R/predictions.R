# Models that are given with a value of some parameter for each row.

lp_conditional <- function(distribution, params) {
  if (!is.function(distribution)) {
    abort("`distribution` must be a function of the parameters, got ", describe(distribution))
  }
  vector_argument(params, "params")
  if (!length(params)) abort("`params` is empty; for predictions, pass the lp_model() itself")
  structure(list(distribution = distribution, params = params), class = "lp_conditional")
}

varies_by_row <- function(model) {
  inherits(model, c("lp_conditional", "lp_predictions")) ||
    (is.character(model$dist) && any(lengths(model$params) > 1))
}

# Its parameters, each with a value for every one of `size` rows.
row_values <- function(model, size) {
  plain <- inherits(model, "lp_model") && is.character(model$dist) &&
    !length(c(model$support, model$atom, model$components, model$free))
  if (!plain) {
    abort(
      "a model for each row must be a named distribution with no support, atom or mixture, as in ",
      "lp_model(\"pois\", lambda = mu); got ", describe(model)
    )
  }
  Map(function(value, name) {
    require_numbers(value, name)
    if (!length(value) %in% c(1, size)) {
      abort("`", name, "` has ", length(value), " values, but `x` has ", size, "; give 1 or ", size)
    }
    rep_len(as.double(value), size)
  }, model$params, names(model$params))
}

# Of each value in parameter j. The step is cut or stretched until they move by about 1e-5.
row_slopes <- function(values_at, params, j, values) {
  step <- 1e-5 * if (params[[j]] == 0) 1 else abs(params[[j]])
  sizes <- vapply(values, function(x) max(abs(x), 1e-300, na.rm = TRUE), 0)
  for (attempt in 1:8) {
    ends <- lapply(c(step, -step), function(by) values_at(replace(params, j, params[[j]] + by)))
    slopes <- Map(function(ahead, behind) (ahead - behind) / (2 * step), ends[[1]], ends[[2]])
    moved <- step * max(vapply(slopes, function(x) max(abs(x), 0, na.rm = TRUE), 0) / sizes)
    if (moved > 1e-7 && moved < 1e-4) break
    step <- step * min(max(1e-5 / moved, 1e-3), 1e3)
  }
  slopes
}

prefixed <- function(values, prefix) `names<-`(values, paste0(prefix, names(values)))

# The numbers from which Python rebuilds a model of `size` rows, and any estimate that it has.
plain_predictions <- function(model, size) {
  if (inherits(model, "lp_forecasts")) {
    own <- plain_predictions(model$predictions, size)
    own$scalars$horizon <- model$horizon
    return(own)
  }
  if (inherits(model, "lp_recalibrated")) {
    own <- if (!is.null(model$model)) plain_predictions(model$model, size)
    own$scalars$kind <- "recalibrated"
    return(c(own, model["learnt"]))
  }
  if (inherits(model, "lp_predictions")) {
    table <- if (inherits(model, "lp_draws")) model$draws else model$values
    scalars <- list(kind = sub("lp_(survival_)?", "", class(model)[1]), height = nrow(table))
    return(list(
      vectors = list(table = table, levels = c(model$levels, model$times)),
      scalars = c(scalars, model[intersect(c("joint", "n_fitted"), names(model))])
    ))
  }
  params <- if (inherits(model, "lp_conditional")) model$params
  model_at <- if (is.null(params)) function(params) model else model$distribution
  values_at <- function(params) row_values(model_at(params), size)
  values <- values_at(params)
  vectors <- c(list(estimate = params), prefixed(values, "value."))
  if (length(params)) {
    slopes <- lapply(seq_along(params), function(j) row_slopes(values_at, params, j, values))
    gather <- function(name) vapply(slopes, `[[`, numeric(size), name)
    vectors <- c(vectors, prefixed(sapply(names(values), gather, simplify = FALSE), "slope."))
    given <- names(params)
    if (is.null(given)) given <- character(length(params))
    unusable <- !nzchar(given) | duplicated(given)
    names(params) <- replace(given, unusable, paste0("params[", which(unusable), "]"))
  }
  scalars <- list(
    kind = "predictions", dist = model_at(model$params)$dist, names = as.list(names(params))
  )
  list(vectors = vectors, scalars = scalars, estimate = params)
}

check_predictions <- function(x, model, name, options) {
  step <- if (inherits(x, "lp_data") && x$form == "rounded") x$scalars$step
  y <- only_column(if (is.null(step)) x else x$vectors$x)
  if (inherits(y, c("lp_data", "table", "histogram"))) {
    abort("with a model for each row, `x` must be the values themselves, got ", describe(x))
  }
  ends <- NULL
  if (inherits(y, "Surv")) {
    ends <- surv_ends(y, options$nan_policy == "omit")
    y <- `names<-`(ifelse(is.finite(ends$high), ends$high, ends$low), rownames(y))
  }
  vector_argument(y, "x", TRUE)
  own <- plain_predictions(model, length(y))
  scalars <- c(own$scalars, list(step = step, omit = options$nan_policy == "omit"))
  regression <- plain_regression(c(list(y = y), ends, own$vectors), scalars, names(y))
  regression$learnt <- own$learnt
  found <- check_rows(regression, name, options)
  params <- own$estimate
  found$estimate <- if (is.null(params)) numeric() else params
  found$covariance <- matrix(as_missing(found$covariance), length(params), length(params))
  dimnames(found$covariance) <- list(names(params), names(params))
  found$inputs <- c(found$inputs, list(columns = list(), given = length(y), places = seq_along(y)))
  found
}
