# Models. They are plain lists until the moment Python is called.

lp_model <- function(dist, ..., support = NULL, lattice = NULL, discrete = FALSE, start = NULL,
                     atom = NULL, weight = NULL, free = NULL) {
  params <- list(...)
  first <- Position(Negate(is.numeric), params)
  if (is.numeric(dist) && !is.na(first)) { # R has taken a parameter `d` as short for `dist`
    taken <- dist
    dist <- params[[first]]
    params <- c(params[-first], d = taken)
  }
  params <- named_parameters(params)
  options <- list(
    support = support, lattice = lattice, discrete = discrete, start = start, atom = atom,
    weight = weight, free = free
  )
  if (inherits(dist, "lp_model")) {
    options$discrete <- NULL
    return(extended_model(dist, params, Filter(Negate(is.null), options)))
  }
  label <- if (is.name(substitute(dist))) deparse(substitute(dist)) else "the given function"
  new_model(dist, label, params, options)
}

lp_mixture <- function(..., weights = NULL) {
  given <- list(...)
  if (length(given) == 1 && !inherits(given[[1]], "lp_model")) given <- as.list(given[[1]])
  components <- lapply(unname(given), as_model)
  if (length(components) < 2) abort('give at least two models, as in lp_mixture("norm", "norm")')
  name <- paste(vapply(components, model_label, ""), collapse = " + ")
  new_model(name, name, list(), list(components = components, weights = weights))
}

model_label <- function(model) if (is.function(model$dist)) model$label else model$dist[1]

# `options` are read by [[, since $ would take `weights` for `weight`.
new_model <- function(dist, label, params, options) {
  start <- options[["start"]]
  if (is.function(dist)) {
    check_formula(params, options[["support"]], options[["lattice"]])
    if (length(start) && is.null(names(start))) {
      names(options$start) <- paste0("par", seq_along(start))
    }
  } else if (!is.character(dist)) {
    abort("`model` must be a distribution's name or an lp_model(), got ", describe(dist))
  } else if (length(start) || length(options[["lattice"]])) {
    abort("`start` and `lattice` are for a model given as a function")
  }
  if (length(options[["weight"]]) && length(options[["atom"]]) != 1) {
    abort("`weight` needs `atom`, the place of that weight")
  }
  structure(c(list(dist = dist, label = label, params = params), options), class = "lp_model")
}

extended_model <- function(model, params, added) {
  taken <- c(names(Filter(Negate(is.null), model)), names(model$params))
  again <- intersect(c(names(added), names(params)), taken)
  if (length(again)) abort("that model already has `", again[1], "`, and can have only one")
  if (length(params) && length(model$components)) {
    abort("a mixture's parameters are fixed in its components, got `", names(params)[1], "`")
  }
  model[names(added)] <- added
  new_model(model$dist, model$label, c(model$params, params), unclass(model)[-(1:3)])
}

named_parameters <- function(params) {
  if ("na.rm" %in% names(params)) abort("`na.rm` is only for lp_check(); use na.omit() on the data")
  if (sum(nzchar(names(params))) < length(params)) {
    abort("a model's parameters must be named, as in lp_model(\"norm\", mean = 0, sd = 1)")
  }
  params
}

check_formula <- function(params, support, lattice) {
  if (length(params)) abort("a function's parameters go in `start`, got ", names(params)[1])
  if (is.null(support) == is.null(lattice)) {
    abort("a function needs either `support` or `lattice`, as in lp_model(f, support = c(0, 1))")
  }
}

as_model <- function(model, ...) {
  if (inherits(model, "lp_predictions")) abort("only lp_check() takes such predictions")
  if (!inherits(model, "lp_model")) {
    return(lp_model(dist = model, ...))
  }
  if (...length()) abort("with an lp_model(), give its parameters and options to lp_model()")
  model
}

model_argument <- function(model) {
  dist <- if (is.function(model$dist)) {
    density_argument(model$dist, "dist", names(model$start))
  } else {
    scalar_argument(model$dist, "model")
  }
  vectors <- c("support", "lattice", "atom", "weights")
  c(
    sapply(c("label", "discrete", "weight"), function(name) {
      scalar_argument(model[[name]], name)
    }, simplify = FALSE),
    sapply(vectors, function(name) vector_argument(model[[name]], name), simplify = FALSE),
    list(
      dist = dist, params = scalar_arguments(model$params),
      start = scalar_arguments(as.list(model$start)), free = as.list(as.character(model$free)),
      components = lapply(model$components, model_argument)
    )
  )
}
