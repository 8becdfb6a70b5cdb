# Forms of data. They are plain lists until the moment Python is called.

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
  if (missing(counts)) abort("`counts` is missing; give the cells' edges, and then their counts")
  from_cells(edges, counts)
}

from_cells <- function(edges, counts) {
  labels <- as.character(names(counts))
  refuse_na_cell(labels, "counts")
  ends <- regmatches(labels, regexec("^([[(])(.+),(.+)([])])$", labels))
  if (!length(ends) || any(lengths(ends) != 5)) {
    if (is.table(counts) && is.unsorted(labels) && !(is.unsorted(counts) && is.unsorted(-counts))) {
      text <- "`counts` may be sorted by frequency, but is taken to be in the order of `edges`"
      warning(warningCondition(text, class = "lpsmooth_warning"))
    }
    return(data_form("binned", list(edges = edges, counts = counts)))
  }
  from_cut(edges, as.vector(counts), do.call(rbind, ends))
}

refuse_na_cell <- function(labels, name) {
  if (anyNA(labels)) abort("`", name, "` has a cell for NA; make the table without useNA")
}

# The labels of cut() give the cells' order and, if they are these cells, the edge that each holds.
from_cut <- function(edges, counts, labels) {
  high <- suppressWarnings(as.numeric(labels[, 4]))
  ranked <- order(high)
  same <- is.numeric(edges) && isTRUE(all.equal(high[ranked], edges[-1], tolerance = 0.01))
  closed <- if (!same || labels[ranked[1], 5] == ")") {
    if (same && labels[rev(ranked)[1], 5] == "]") "left and last" else "left"
  } else {
    if (labels[ranked[1], 2] == "[") "right and first" else "right"
  }
  data_form("binned", list(edges = edges, counts = counts[ranked]), list(closed = closed))
}

lp_rounded <- function(x, step) data_form("rounded", list(x = x), list(step = step))

lp_censored <- function(x, left = NULL, right = NULL) {
  data_form("censored", list(x = x), list(left = left, right = right))
}

from_surv <- function(x, na_rm) {
  type <- attr(x, "type")
  if (!type %in% c("right", "left", "interval", "counting")) {
    abort("`x` is a Surv object with several kinds of event; pass one, as in Surv(time, kind == 1)")
  }
  if (!nrow(x)) abort("`x` is empty; pass at least one row")
  if (length(missing <- which(is.na(x))) && !na_rm) {
    abort(
      "`x` is NA in ", length(missing), " row(s) (", toString(missing, 40), "), which Surv() also ",
      "gives for a bad status or an end before its start; correct them, or pass na.rm = TRUE"
    )
  }
  x <- unclass(x)
  time <- unname(x[, if (type == "counting") "stop" else 1])
  # The codes of an interval: right-censored, exact, left-censored, and between two times.
  code <- if (type == "left") 2 - x[, "status"] else x[, "status"]
  high <- ifelse(code == 0, Inf, ifelse(code == 3, x[, 2], time))
  columns <- list(low = ifelse(code == 2, -Inf, time), high = high)
  if (type == "counting") columns$entry <- x[, "start"]
  columns <- lapply(columns, function(one) unname(replace(one, missing, NA)))
  data_form("intervals", c(list(rows = seq_len(nrow(x))), columns))
}

# `call` is how the user wrote `x`, in `env`.
as_data <- function(x, call, env, na_rm = FALSE) {
  x <- only_column(x)
  if (inherits(x, "histogram")) {
    return(from_hist(x, edge_rule(x, call, env)))
  }
  if (inherits(x, "lp_data")) {
    return(x)
  }
  if (is_fitted_model(x)) abort("`x` is a fitted regression, which only lp_check() takes")
  if (inherits(x, "Surv")) {
    return(from_surv(x, na_rm))
  }
  if (is.table(x)) {
    values <- suppressWarnings(as.numeric(names(x)))
    refuse_na_cell(names(x), "x")
    if (length(dim(x)) != 1 || anyNA(values)) {
      abort("`x` as a table must count numbers, one way; for cut()'s, use lp_binned(edges, x)")
    }
    return(lp_counts(values, as.vector(x)))
  }
  if (is.null(x)) abort("`x` must be numeric, got NULL; check the column's name")
  data_form("raw", list(x = x))
}

data_argument <- function(data) {
  vectors <- Map(vector_argument, data$vectors, names(data$vectors), TRUE)
  c(list(form = data$form), vectors, scalar_arguments(data$scalars))
}
