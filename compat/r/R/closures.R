# Results keep the user's function, to repeat the fit. It must go on meaning what it meant then.

# A copy of `f` with its own copies of the variables that it uses, those of the functions that it
# calls included. What packages define is left where it is.
frozen_function <- function(f, copies = list2env(list(from = list(), to = list()))) {
  if (is.primitive(f) || is_packaged(environment(f))) {
    return(f)
  }
  known <- Position(function(one) identical(one, f), copies$from)
  if (!is.na(known)) {
    return(copies$to[[known]])
  }
  source <- environment(f)
  copies$from <- c(copies$from, f)
  environment(f) <- new.env(parent = source)
  copies$to <- c(copies$to, f)
  used <- unique(c(all.names(body(f)), unlist(lapply(formals(f), all.names))))
  for (name in setdiff(used, names(formals(f)))) copy_variable(name, source, f, copies)
  f
}

copy_variable <- function(name, env, f, copies) {
  while (!is_packaged(env)) {
    if (exists(name, env, inherits = FALSE)) {
      # An argument that was never given has no value, and `f` cannot be using it.
      value <- tryCatch(list(get(name, env)), error = function(e) NULL)
      if (name == "...") value <- NULL
      if (length(value)) assign(name, frozen_value(value[[1]], copies), environment(f))
      return()
    }
    env <- parent.env(env)
  }
}

frozen_value <- function(value, copies) {
  if (is.function(value)) {
    return(frozen_function(value, copies))
  }
  if (is.list(value) && !is.object(value)) value[] <- lapply(value, frozen_value, copies)
  value
}

is_packaged <- function(env) {
  identical(env, emptyenv()) || identical(env, baseenv()) || isNamespace(env) ||
    startsWith(environmentName(env), "package:")
}

frozen_model <- function(model) {
  if (is.function(model$dist)) model$dist <- frozen_function(model$dist)
  if (length(model$components)) model$components <- lapply(model$components, frozen_model)
  model
}
