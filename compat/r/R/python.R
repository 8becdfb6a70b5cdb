# The only file that talks to Python. See lpsmooth_compat/_r_wire.py for the other side.

protocol <- 10
session <- new.env(parent = emptyenv())

abort <- function(..., class = NULL) {
  stop(errorCondition(paste0(...), class = c(class, "lpsmooth_error")))
}

missing_python <- function(problem, detail) {
  abort(
    problem, " (", trimws(detail), ").\n",
    "Run lp_install(\"<checkout or git URL>\") once, and then start a new R session. ",
    "RETICULATE_PYTHON, if it is set, must name a Python that has lpsmooth.",
    class = "lpsmooth_missing"
  )
}

bridge <- function() {
  if (is.null(session$bridge)) {
    prefer_own_python()
    config <- tryCatch(reticulate::py_config(), error = function(e) {
      missing_python("LPsmoothPy could not start Python", conditionMessage(e))
    })
    module <- tryCatch(reticulate::import("lpsmooth_compat._r_bridge"), error = function(e) {
      problem <- paste("The Python package lpsmooth is missing from", config$python)
      missing_python(problem, conditionMessage(e))
    })
    if (module$PROTOCOL != protocol) {
      abort("LPsmoothPy and lpsmooth are of different releases; install both from one checkout.")
    }
    session$bridge <- module
  }
  session$bridge
}

to_bytes <- function(x) writeBin(as.double(x), raw())

from_bytes <- function(bytes) readBin(bytes, "double", length(bytes) / 8)

describe <- function(x) {
  if (is.null(x)) "NULL" else paste("an object of class", class(x)[1], "and length", length(x))
}

# A factor whose levels read as numbers needs no more than the usual advice.
refuse_text <- function(x, name) {
  texts <- unique(as.character(x[!is.na(x)]))
  if (is.character(x) || anyNA(suppressWarnings(as.numeric(texts)))) {
    advice <- call_python("advice_on_text", list(name = name, texts = as.list(texts)))
    abort("`", name, if (is.factor(x)) "` is a factor of " else "` must be numeric, got ", advice)
  }
}

only_column <- function(x) if (is.data.frame(x) && ncol(x) == 1) x[[1]] else x

require_numbers <- function(x, name) {
  if ((is.character(x) || is.factor(x)) && !all(is.na(x))) refuse_text(x, name)
  if (is.factor(x)) {
    abort("`", name, "` is a factor; if its levels are numbers, use as.numeric(as.character(.))")
  }
  if (!is.numeric(x) && !is.logical(x)) abort("`", name, "` must be numeric, got ", describe(x))
}

# A factor would reach Python as ordinary numbers, so it stops here. Python knows what to say of
# NA in the data, which have `gaps`.
vector_argument <- function(x, name, gaps = FALSE) {
  if (is.null(x)) {
    return(NULL)
  }
  x <- only_column(x)
  require_numbers(x, name)
  if (sum(dim(x) > 1) > 1) abort("`", name, "` must be a vector, got a matrix; pass one column")
  if (!gaps && anyNA(x)) {
    abort("`", name, "` has ", sum(is.na(x)), " NA or NaN value(s); remove them with na.omit()")
  }
  if (length(x) == 0) abort("`", name, "` is empty; pass at least one value")
  to_bytes(x)
}

scalar_argument <- function(x, name) {
  if (is.null(x)) {
    return(NULL)
  }
  if (!is.atomic(x) || is.factor(x) || length(x) != 1 || is.na(x)) {
    abort("`", name, "` must be a single value, not NA or a factor; got ", describe(x))
  }
  if (is.numeric(x)) as.double(x) else as.vector(x)
}

scalar_arguments <- function(values) Map(scalar_argument, values, names(values))

# One value for each x, whether or not `f` is vectorised.
over_points <- function(f, x) {
  values <- tryCatch(f(x), error = function(e) NULL)
  if (length(values) == length(x)) values else vapply(x, function(one) as.double(f(one)), 0)
}

over_rows <- function(f, x, par, rows) {
  x <- matrix(x, ncol = rows)
  par <- matrix(par, ncol = rows)
  one <- function(i) f(x[, i], par[, i])
  careful <- function(i) over_points(function(points) f(points, par[, i]), x[, i])
  if (rows == 1) {
    return(careful(1))
  }
  tryCatch(vapply(seq_len(rows), one, x[, 1]), error = function(e) {
    # The optimiser tries parameters that a function may refuse.
    lenient <- function(i) tryCatch(as.double(careful(i)), error = function(e) x[, i] * NaN)
    vapply(seq_len(rows), lenient, x[, 1])
  })
}

# Errors return as text: one that unwound through Python's frames could crash R.
wrap <- function(f, name, work) {
  if (is.null(f)) {
    return(NULL)
  }
  if (!is.function(f)) abort("`", name, "` must be a function, got ", describe(f))
  function(x, par, rows) {
    tryCatch(
      to_bytes(suppressWarnings(work(from_bytes(x), par, rows))),
      error = function(e) paste0("`", name, "` failed in R: ", conditionMessage(e))
    )
  }
}

density_argument <- function(f, name, par_names = NULL) {
  named <- function(x, par) f(x, `names<-`(par, par_names))
  wrap(f, name, function(x, par, rows) {
    if (is.null(par)) over_points(f, x) else over_rows(named, x, from_bytes(par), rows)
  })
}

sampler_argument <- function(f, name) wrap(f, name, function(n, par, rows) f(n))

# Drawn from R's generator, so that set.seed() decides Python's draws too.
# A `seed` of its own leaves the caller's stream as it was, as in stats::simulate().
seed_argument <- function(seed = NULL) {
  if (!is.null(seed)) {
    saved <- get0(".Random.seed", globalenv(), inherits = FALSE)
    set.seed(seed)
    on.exit(if (is.null(saved)) {
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", saved, globalenv())
    })
  }
  to_bytes(sample.int(.Machine$integer.max, 2))
}

from_python <- function(value) {
  if (is.raw(value)) {
    return(from_bytes(value))
  }
  if (!is.list(value)) {
    return(value)
  }
  if (identical(names(value), "empty")) {
    return(numeric())
  }
  if (identical(names(value), "python_function")) {
    return(as_r_function(value$python_function))
  }
  lapply(value, from_python)
}

as_r_function <- function(python_function) {
  force(python_function)
  function(x) if (length(x)) from_reply(python_function(vector_argument(x, "x"))) else numeric()
}

from_reply <- function(reply) {
  for (text in reply$warnings) warning(warningCondition(text, class = "lpsmooth_warning"))
  if (!is.null(reply$error)) abort(reply$error)
  from_python(reply$value)
}

call_python <- function(operation, arguments) {
  force(arguments)
  from_reply(bridge()$call(operation, arguments))
}
