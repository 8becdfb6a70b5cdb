# What the adapters of mixed models and GAMs share, and the results for their random effects.

refuse_part <- function(part, instead) {
  abort("`x` has ", part, ", which cannot be checked; ", instead)
}

refuse_nonlinear <- function() {
  refuse_part("a nonlinear mean", "check a model with a linear predictor")
}

# Each level has a run of columns in `design`, one for each term.
grouped_effect <- function(name, design, covariance, levels, terms) {
  entries <- Matrix::mat2triplet(design)
  list(
    name = name, levels = as.character(levels),
    terms = sub("^[(]Intercept[)]$", "intercept", terms),
    vectors = list(
      row = entries$i - 1, column = entries$j - 1, value = entries$x, covariance = c(covariance)
    )
  )
}

smooth_effect <- function(name, basis, precision, coefficients) {
  vectors <- list(basis = c(basis), precision = c(precision), coefficients = unname(coefficients))
  list(name = name, vectors = vectors)
}

# The terms of lme4's and glmmTMB's formulas, whose columns follow each other in `design`.
bar_effects <- function(design, terms, factors, covariances) {
  levels <- lapply(factors[attr(factors, "assign")], levels)
  sizes <- lengths(levels) * lengths(terms)
  lapply(seq_along(terms), function(k) {
    if (NROW(covariances[[k]]) != length(terms[[k]]) || anyNA(covariances[[k]])) {
      refuse_part(paste("no whole covariance matrix for", names(terms)[k]), "simplify that term")
    }
    own <- design[, sum(sizes[seq_len(k - 1)]) + seq_len(sizes[k]), drop = FALSE]
    grouped_effect(names(terms)[k], own, covariances[[k]], levels[[k]], terms[[k]])
  })
}

# `vectors` has `fixed`, the predictor without the effects, and `fitted`, with them. `about` has the
# fit's `estimate` and `covariance`, its `frame`, and the `call` or the `data` that it came from.
latent_regression <- function(vectors, scalars, effects, about) {
  found <- plain_regression(vectors, scalars, rownames(about$frame))
  found$effects <- effects
  structure(found, about = about)
}

effect_argument <- function(effect) {
  texts <- lapply(effect[names(effect) != "vectors"], function(x) as.list(enc2utf8(x)))
  c(texts, lapply(effect$vectors, to_bytes))
}

as_random_effects <- function(found) {
  one_factor <- function(one) {
    one$outlying <- as.character(one$outlying)
    structure(one, class = c("lp_random_effects", "htest"))
  }
  structure(lapply(found, one_factor), class = "lp_factors")
}

print.lp_factors <- function(x, ...) {
  lapply(x, print)
  invisible(x)
}

plot.lp_factors <- function(x, ...) {
  old <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(x))))
  on.exit(graphics::par(old))
  lapply(x, plot, ...)
  invisible(x)
}

print.lp_random_effects <- function(x, ...) print.lp_check(x)

plot.lp_random_effects <- function(x, ...) {
  draw_panel(x$panel, ...)
  invisible(x)
}
