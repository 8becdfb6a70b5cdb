# lp_check on a fitted regression, and lp_along.

family_kinds <- c(
  gaussian = "norm", Gamma = "gamma", inverse.gaussian = "invgauss", poisson = "poisson",
  binomial = "binom", `Negative Binomial` = "nbinom"
)

is_fitted_model <- function(x) {
  isS4(x) || (is.object(x) && is.list(x) && any(c("call", "coefficients") %in% names(x)) &&
    !is.data.frame(x))
}

refuse_model <- function(fit) {
  reason <- if (inherits(fit, c("merMod", "lme", "glmmTMB", "gls", "geeglm"))) {
    "its rows are not independent, so they have no distribution one by one"
  } else if (inherits(fit, "mlm")) {
    "it has several responses; check one at a time"
  } else if (inherits(fit, c("gam", "rlm", "rq", "svyglm"))) {
    "it does not maximise a likelihood, which the test relies on"
  } else {
    "LPsmoothPy does not know its rows' distributions"
  }
  abort(
    "`x` is a fit of class ", class(fit)[1], ", which cannot be checked: ", reason,
    ". Fits of lm(), glm() and MASS::glm.nb() can"
  )
}

family_kind <- function(family) {
  if (startsWith(family, "quasi")) {
    abort(
      "`x` has the family ", family, ": a quasi-likelihood fixes only the mean and the variance, ",
      "so it has no distribution to check; use poisson, binomial or MASS::glm.nb()"
    )
  }
  kind <- family_kinds[sub("[(].*", "", family)]
  if (is.na(kind)) {
    abort("`x` has the family ", family, "; those that work are ", toString(names(family_kinds)))
  }
  unname(kind)
}

# R's prior weights stand for trials, for repeated rows, or for the precision of a mean.
split_weights <- function(fit, kind, y) {
  prior <- if (inherits(fit, "glm")) fit$prior.weights else fit$weights
  if (is.null(prior)) prior <- rep(1, length(y))
  response <- stats::model.response(stats::model.frame(fit))
  if (kind == "binom" && is.matrix(response) && ncol(response) == 2) {
    trials <- rowSums(response)
    return(list(weight = trials, frequency = ifelse(trials > 0, prior / trials, 1)))
  }
  whole <- all(abs(c(y, prior) - round(c(y, prior))) < 1e-7)
  if (whole && kind %in% c("binom", "poisson", "nbinom")) {
    return(list(weight = 1, frequency = prior))
  }
  list(weight = prior, frequency = 1)
}

# The numbers from which Python rebuilds each row's distribution.
as_regression <- function(fit) {
  if (!class(fit)[1] %in% c("lm", "aov", "glm", "negbin")) refuse_model(fit)
  family <- stats::family(fit)
  kind <- family_kind(family$family)
  mean <- fit$fitted.values
  slope <- if (inherits(fit, "glm")) family$mu.eta(fit$linear.predictors) else 1
  y <- if (is.null(fit[["y"]])) mean + fit$residuals * slope else fit[["y"]]
  found <- c(list(y = y, mean = mean, slope = slope), split_weights(fit, kind, y))
  dispersion <- switch(kind,
    poisson = ,
    binom = NULL,
    nbinom = 1 / get(".Theta", environment(family$variance)),
    stats::deviance(fit) / sum(found$weight != 0)
  )
  # With other weights, logLik() is not that of any distribution of the rows.
  exact <- kind == "binom" || all(found$weight == 1)
  design <- stats::model.matrix(fit)
  list(
    vectors = lapply(c(found, list(design = if (length(design)) design)), as.vector),
    scalars = list(
      kind = kind, dispersion = dispersion, estimated = kind != "nbinom" || inherits(fit, "negbin"),
      log_likelihood = if (exact) as.numeric(stats::logLik(fit)), deviance = stats::deviance(fit),
      converged = !isFALSE(fit$converged)
    ),
    labels = if (is.null(names(mean))) as.character(seq_along(mean)) else names(mean)
  )
}

regression_argument <- function(regression) {
  labels <- regression$labels
  numbered <- all(grepl("^[1-9][0-9]{0,14}$", labels))
  c(
    Map(vector_argument, regression$vectors, names(regression$vectors)), regression$scalars,
    list(labels = if (numbered) to_bytes(labels) else as.list(enc2utf8(labels)))
  )
}

check_regression <- function(fit, name, options) {
  regression <- as_regression(fit)
  options <- scalar_arguments(options)
  arguments <- c(list(fit = regression_argument(regression), rng = seed_argument()), options)
  found <- call_python("check_regression", arguments)
  found$estimate <- stats::coef(fit)
  found$covariance <- stats::vcov(fit)
  found$findings <- as_regions(found$findings)
  found$figure <- unlist(found$figure)
  found$data.name <- name
  found$inputs <- c(list(regression = regression, options = options), covariates_of(fit))
  found$format <- stored_format
  structure(found, class = c("lp_row_check", "lp_check", "htest"))
}

# The variables of the fit's data, and the fitted rows' places among all that were given.
covariates_of <- function(fit) {
  frame <- stats::model.frame(fit)
  data <- fit[["data"]]
  if (is.null(data)) data <- tryCatch(eval(fit$call$data, environment(fit$terms)), error = identity)
  given <- nrow(frame) + length(fit$na.action)
  found <- list(columns = as.list(frame), given = given, places = setdiff(1:given, fit$na.action))
  if (is.data.frame(data) && !anyNA(places <- match(rownames(frame), rownames(data)))) {
    others <- as.list(data[places, setdiff(names(data), names(frame)), drop = FALSE])
    found <- list(columns = c(found$columns, others), given = nrow(data), places = places)
  }
  found$columns <- Filter(function(column) is.atomic(column) && is.null(dim(column)), found$columns)
  found
}

# One value for each row that was fitted.
along_values <- function(inputs, x) {
  size <- length(inputs$regression$labels)
  if (length(x) == inputs$given) x <- x[inputs$places]
  if (!is.atomic(x) || length(x) != size) {
    abort("`x` must have one value for each of the model's ", size, " rows, got ", describe(x))
  }
  if (any(unusable <- is.na(x) | is.infinite(x))) {
    rows <- toString(inputs$regression$labels[unusable], 40)
    abort("`x` is missing or infinite in rows ", rows, "; fill those in, or refit without them")
  }
  x
}

lp_along <- function(check, x) {
  if (!inherits(check, "lp_row_check")) {
    abort("`check` must be the result of lp_check() on a regression, got ", describe(check))
  }
  if (missing(x)) abort("`x` is missing; give a covariate, or the name of one in the model")
  name <- toString(deparse1(substitute(x)), 60)
  columns <- check$inputs$columns
  if (is.character(x) && length(x) == 1) {
    if (!x %in% names(columns)) {
      abort("there is no variable ", x, "; pass its values, or name ", toString(names(columns)))
    }
    name <- x
    x <- columns[[x]]
  }
  x <- along_values(check$inputs, x)
  if (is.character(x) || is.logical(x)) x <- factor(x)
  levels <- if (is.factor(x)) as.list(enc2utf8(levels(x)))
  found <- call_python("along", c(check$inputs$options, list(
    fit = regression_argument(check$inputs$regression), name = enc2utf8(name),
    x = to_bytes(as.double(x) - is.factor(x)), levels = levels, widen = check$widen,
    rng = seed_argument()
  )))
  found$data.name <- name
  found$format <- stored_format
  structure(found, class = c("lp_along", "htest"))
}

print.lp_along <- function(x, ...) print.lp_check(x)

plot.lp_along <- function(x, ...) {
  draw_panel(x$panel, "along", ...)
  invisible(x)
}

plot.lp_row_check <- function(x, kind = c("all", "cd", "fit", "qq", "along"), ...) {
  kind <- match.arg(kind)
  draw_figure(x$panels, if (kind == "all") x$figure else kind, ...)
  invisible(x)
}

logLik.lp_row_check <- function(object, ...) {
  structure(object$log_likelihood, df = object$n_parameters, nobs = object$n, class = "logLik")
}

confint.lp_row_check <- function(object, parm, level = 0.95, ...) {
  refuse_dots(...)
  stats::confint.default(object, parm, level)
}
