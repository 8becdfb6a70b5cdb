# R's hist objects as data.

from_hist <- function(h, right) {
  if (!is.null(right) && !isTRUE(right) && !isFALSE(right)) {
    abort("`right` must be TRUE or FALSE, got ", describe(right))
  }
  # hist() allows for breaks such as 15 * 0.2, which just miss the number that they stand for.
  edges <- ifelse(is.finite(h$breaks), signif(h$breaks, 15), h$breaks)
  data_form("hist", list(edges = edges, counts = h$counts), list(right = right))
}

# A hist object does not record `right`. It shows in the call, if that is at hand, or by counting
# the variable again. NULL if neither tells.
edge_rule <- function(h, call, env) {
  if (is.call(call) && deparse1(call[[1]]) %in% c("hist", "graphics::hist")) {
    given <- match.call(graphics::hist.default, call)$right
    if (is.null(given)) {
      return(TRUE)
    }
    right <- variable_at(given, env)
    if (isTRUE(right) || isFALSE(right)) {
      return(right)
    }
  }
  x <- variable_at(tryCatch(str2lang(h$xname), error = function(e) NULL), env)
  matches <- function(right) {
    again <- tryCatch(
      graphics::hist(x, h$breaks, right = right, plot = FALSE)$counts,
      error = function(e) NULL
    )
    identical(as.double(again), as.double(h$counts))
  }
  if (matches(TRUE)) TRUE else if (matches(FALSE)) FALSE
}

# The value of a constant, a name or `name$column`. Nothing else is evaluated.
variable_at <- function(expression, env) {
  if (is.name(expression)) {
    return(get0(as.character(expression), env))
  }
  if (is.call(expression) && identical(expression[[1]], quote(`$`))) {
    table <- variable_at(expression[[2]], env)
    return(if (is.list(table)) table[[as.character(expression[[3]])]])
  }
  if (is.atomic(expression)) expression
}
