listed <- function(values) {
  if (length(values) == 0) {
    return("none")
  }
  paste(names(values), "=", signif(values, 5), collapse = ", ")
}

print.smooth_test <- function(x, ...) {
  cat(x$summary, "\n", sep = "")
  invisible(x)
}

print.smooth_fit <- function(x, ...) {
  terms <- x$coefficients[x$selected]
  names(terms) <- sprintf("LP%d", x$selected)
  cat(
    "Smooth fit of ", x$model, " to ", format(x$n, big.mark = ",", scientific = FALSE), " values\n",
    "  Fitted  ", listed(x$estimate), "\n", "  Fixed   ", listed(x$fixed), "\n",
    "  Terms   ", listed(terms), "\n", sprintf("  Note    %s\n", x$notes),
    sep = ""
  )
  invisible(x)
}

print.smooth_comparison <- function(x, ...) {
  tested <- is.na(x$table$error)
  if (any(tested)) {
    rows <- x$table[tested, ]
    corrected <- vapply(x$results, function(one) length(one$fit$selected) > 0, NA)
    print(row.names = FALSE, right = FALSE, data.frame(
      model = rows$model, fitted = vapply(x$results, function(one) listed(one$fit$estimate), ""),
      logLik = round(rows$log_likelihood, 1), AIC = round(rows$aic, 1),
      p = signif(rows$pvalue, 2),
      distance = ifelse(corrected, sprintf("%.3f", rows$distance), "no term")
    ))
    failing <- nzchar(rows$where)
    cat(sprintf("%s: %s\n", rows$model[failing], rows$where[failing]), sep = "")
  }
  cat(sprintf("%s was not tested: %s\n", x$table$model[!tested], x$table$error[!tested]), sep = "")
  invisible(x)
}
