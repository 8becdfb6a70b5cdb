# Forms of data and models. They are plain lists until the moment Python is called.

data_form <- function(form, vectors, scalars = list()) {
  structure(list(form = form, vectors = vectors, scalars = scalars), class = "lp_data")
}

lp_counts <- function(values, counts) data_form("counts", list(values = values, counts = counts))

lp_binned <- function(edges, counts, right = NULL) {
  if (inherits(edges, "histogram")) {
    if (!missing(counts)) abort("a hist object has its own `counts`; name `right` if you mean that")
    if (is.null(right)) right <- edge_rule(edges, substitute(edges), parent.frame())
    return(from_hist(edges, right))
  }
  if (!is.null(right)) abort("`right` is for a hist object; with `edges`, cells are [a, b)")
  data_form("binned", list(edges = edges, counts = counts))
}

lp_rounded <- function(x, step) data_form("rounded", list(x = x), list(step = step))

lp_censored <- function(x, left = NULL, right = NULL) {
  data_form("censored", list(x = x), list(left = left, right = right))
}

# `call` is how the user wrote `x`, in `env`.
as_data <- function(x, call, env) {
  if (inherits(x, "histogram")) {
    return(from_hist(x, edge_rule(x, call, env)))
  }
  if (inherits(x, "lp_data")) {
    return(x)
  }
  if (is_fitted_model(x)) abort("`x` is a fitted regression, which only lp_check() takes")
  if (inherits(x, "Surv")) {
    abort("`x` is a Surv object, but only one fixed limit of censoring works: see lp_censored()")
  }
  if (is.table(x)) {
    values <- suppressWarnings(as.numeric(names(x)))
    if (length(dim(x)) != 1 || anyNA(values)) abort("`x` as a table must count numbers, one way")
    return(lp_counts(values, as.vector(x)))
  }
  if (is.null(x)) abort("`x` must be numeric, got NULL; check the column's name")
  data_form("raw", list(x = x))
}

data_argument <- function(data) {
  vectors <- Map(vector_argument, data$vectors, names(data$vectors))
  c(list(form = data$form), vectors, scalar_arguments(data$scalars))
}

lp_model <- function(dist, ..., support = NULL, lattice = NULL, discrete = FALSE, start = NULL,
                     atom = NULL, weight = NULL) {
  params <- named_parameters(list(...))
  if (inherits(dist, "lp_model")) {
    added <- list(support = support, lattice = lattice, start = start, atom = atom, weight = weight)
    return(extended_model(dist, params, Filter(Negate(is.null), added)))
  }
  if (is.function(dist)) {
    check_formula(params, support, lattice)
    if (length(start) && is.null(names(start))) names(start) <- paste0("par", seq_along(start))
  } else if (!is.character(dist)) {
    abort("`model` must be a distribution's name or an lp_model(), got ", describe(dist))
  } else if (length(start) || length(lattice)) {
    abort("`start` and `lattice` are for a model given as a function")
  }
  if (is.null(atom) && !is.null(weight)) abort("`weight` needs `atom`, the place of that weight")
  label <- if (is.name(substitute(dist))) deparse(substitute(dist)) else "the given function"
  structure(
    list(
      dist = dist, label = label, params = params, support = support, lattice = lattice,
      discrete = discrete, start = start, atom = atom, weight = weight
    ),
    class = "lp_model"
  )
}

extended_model <- function(model, params, added) {
  taken <- c(names(Filter(Negate(is.null), model)), names(model$params))
  again <- intersect(c(names(added), names(params)), taken)
  if (length(again)) abort("that model already has `", again[1], "`, and can have only one")
  model[names(added)] <- added
  model$params <- c(model$params, params)
  extended <- do.call(lp_model, c(model["dist"], model$params, model[-(1:3)]))
  extended$label <- model$label
  extended
}

named_parameters <- function(params) {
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
  if (!inherits(model, "lp_model")) {
    return(lp_model(model, ...))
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
  c(scalar_arguments(model[c("label", "discrete", "atom", "weight")]), list(
    dist = dist, params = scalar_arguments(model$params),
    start = scalar_arguments(as.list(model$start)),
    support = vector_argument(model$support, "support"),
    lattice = vector_argument(model$lattice, "lattice")
  ))
}
