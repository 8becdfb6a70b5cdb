# The numbers and the variables of a fitted regression, with the adapter of lm, glm and glm.nb.

family_kinds <- c(
  gaussian = "norm", Gamma = "gamma", inverse.gaussian = "invgauss", poisson = "poisson",
  binomial = "binom", `Negative Binomial` = "nbinom"
)

is_fitted_model <- function(x) {
  home <- environment(lp_adapt)
  adapted <- function(kind) !is.null(utils::getS3method("lp_adapt", kind, TRUE, home))
  named <- any(c("call", "coefficients") %in% names(x))
  like_lm <- all(is.object(x), is.list(x), !is.data.frame(x), named)
  any(isS4(x), like_lm, inherits(x, c("aovlist", "gamm", "DHARMa")), vapply(class(x), adapted, NA))
}

refuse_model <- function(fit) {
  if (inherits(fit, "coxph")) {
    abort(
      "`x` is a Cox model, which takes its curves from its own data, so on those they fit by ",
      "construction. Check rows that were held out, as in lp_check(Surv(new$time, new$status), ",
      "survfit(fit, newdata = new)), or a parametric model from survreg(); for proportional ",
      "hazards alone, use cox.zph()"
    )
  }
  reason <- if (inherits(fit, c("gls", "geeglm", "aovlist", "gamm"))) {
    "its rows may be dependent; give that as random effects, as in lme4::lmer() or mgcv::gam()"
  } else if (inherits(fit, "mlm")) {
    "it has several responses; check one at a time"
  } else if (inherits(fit, c("rlm", "rq", "svyglm"))) {
    "it does not maximise a likelihood, which the test relies on"
  } else {
    "LPsmoothPy does not know its rows' distributions"
  }
  abort(
    "`x` is a fit of class ", class(fit)[1], ", which cannot be checked: ", reason,
    ". Fits of lm(), glm(), MASS::glm.nb(), MASS::polr(), ",
    "pscl::zeroinfl() and pscl::hurdle() can, and those of lme4, glmmTMB, nlme::lme(), mgcv, ",
    "survreg() and flexsurvreg(); ",
    "for others see ?lp_draws, ?lp_forecasts and ?lp_adapt"
  )
}

family_kind <- function(family, others = NULL) {
  if (startsWith(family, "quasi")) {
    abort(
      "`x` has the family ", family, ": a quasi-likelihood fixes only the mean and the variance, ",
      "so it has no distribution to check; use poisson, binomial or MASS::glm.nb()"
    )
  }
  kind <- family_kinds[sub("[(].*", "", family)]
  if (is.na(kind)) {
    known <- toString(c(names(family_kinds), others))
    abort("`x` has the family ", family, "; those that work are ", known)
  }
  unname(kind)
}

# A fit may name its data without keeping them. What that name means now is only a candidate.
candidate <- function(expression) {
  saved <- get0(".Random.seed", globalenv(), inherits = FALSE)
  on.exit(if (!is.null(saved)) assign(".Random.seed", saved, globalenv()))
  tryCatch(suppressWarnings(expression), error = function(e) NULL)
}

same_values <- function(first, second) {
  plain <- function(x) if (is.numeric(unclass(x)) && !is.factor(x)) as.double(x) else paste(x)
  isTRUE(all.equal(plain(first), plain(second), tolerance = 1e-10))
}

# Times as plain numbers, on which R's own methods for a fit work.
without_units <- function(fit) {
  for (part in c("fitted.values", "residuals", "effects")) {
    if (is.object(fit[[part]])) fit[[part]] <- `names<-`(as.double(fit[[part]]), names(fit[[part]]))
  }
  fit
}

# The model frame, or NULL if the fit did not keep it and its data have changed since.
frame_of <- function(fit) {
  if (is.data.frame(fit[["model"]])) {
    return(fit[["model"]])
  }
  if (!inherits(fit, "lm")) {
    return(NULL)
  }
  candidate({
    frame <- stats::model.frame(fit)
    design <- stats::model.matrix(fit$terms, frame, fit$contrasts)
    linear <- design %*% replace(fit$coefficients, is.na(fit$coefficients), 0)
    if (!is.null(fit$offset)) linear <- linear + fit$offset
    own <- if (inherits(fit, "glm")) fit$linear.predictors else fit$fitted.values
    response <- stats::model.response(frame)
    if (NCOL(response) == 2) response <- response[, 1] / pmax(rowSums(response), 1e-300)
    agrees <- is.factor(response) || same_values(response, response_of(fit))
    if (agrees && same_values(linear, own)) frame
  })
}

slope_of <- function(fit) if (inherits(fit, "glm")) fit$family$mu.eta(fit$linear.predictors) else 1

# Residuals give it back only to within rounding of the mean, so they are the last resort.
response_of <- function(fit, frame = NULL) {
  given <- fit[["y"]]
  if (is.null(given) && !is.null(frame)) given <- stats::model.response(frame)
  usable <- NCOL(given) == 1 && is.numeric(unclass(given)) && !is.factor(given)
  if (usable) as.double(given) else fit$fitted.values + fit$residuals * slope_of(fit)
}

working_weights <- function(fit) {
  if (is.null(fit[["weights"]])) rep(1, length(fit$residuals)) else fit[["weights"]]
}

# Only the span of its columns matters, which the QR decomposition has too.
design_of <- function(fit, frame) {
  if (!is.null(frame)) {
    return(stats::model.matrix(fit$terms, frame, fit$contrasts))
  }
  if (is.null(fit[["qr"]])) {
    abort(
      "`x` kept neither its data (model = FALSE) nor its QR decomposition, and those data have ",
      "changed since; fit it again"
    )
  }
  weights <- working_weights(fit)
  design <- matrix(0, length(weights), fit$rank)
  design[weights > 0, ] <- qr.Q(fit$qr)[, seq_len(fit$rank)] / sqrt(weights[weights > 0])
  design
}

covariance_of <- function(fit, frame) {
  if (inherits(fit, "polr") && is.null(fit$Hessian)) {
    return(polr_covariance(fit, frame))
  }
  if (inherits(fit, "lm") && is.null(fit[["qr"]]) && fit$rank > 0) {
    weights <- working_weights(fit)
    fit$qr <- qr((design_of(fit, frame) * sqrt(weights))[weights > 0, , drop = FALSE])
  }
  if (inherits(fit, "lm")) stats::vcov(fit) else candidate(stats::vcov(fit))
}

# R's prior weights stand for trials, for repeated rows, or for the precision of a mean.
split_weights <- function(prior, frame, kind, y) {
  if (is.null(prior)) prior <- rep(1, length(y))
  response <- if (!is.null(frame)) stats::model.response(frame)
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

lp_adapt <- function(fit, frame) UseMethod("lp_adapt")

lp_adapt.default <- function(fit, frame) refuse_model(fit)

# The numbers from which Python rebuilds each row's distribution.
plain_regression <- function(vectors, scalars, labels) {
  scalars$terms <- as.list(enc2utf8(as.character(colnames(vectors$design))))
  structure(class = "lp_regression", list(
    vectors = lapply(vectors, function(x) if (length(x)) as.vector(x)), scalars = scalars,
    labels = if (is.null(labels)) as.character(seq_along(vectors$y)) else labels
  ))
}

lp_regression <- function(family, y, mean, design, slope, log_likelihood, dispersion = NULL,
                          weight = 1) {
  if (identical(family, "pois")) family <- "poisson"
  if (!isTRUE(family %in% c(family_kinds, "beta"))) {
    abort("`family` must be one of ", toString(c(family_kinds, "beta")), "; got ", toString(family))
  }
  vectors <- list(y = y, mean = mean, design = as.matrix(design), slope = slope, weight = weight)
  if (length(bad <- which(!vapply(vectors, NROW, 0) %in% c(length(y), 1)))) {
    abort("`", names(vectors)[bad[1]], "` must have a row for each of the ", length(y), " in `y`")
  }
  if (is.null(dispersion) != family %in% c("poisson", "binom")) {
    abort("`dispersion` must be ", if (is.null(dispersion)) "given" else "NULL", " for ", family)
  }
  if (nrow(vectors$design) < length(y)) abort("`design` must have a row for each value in `y`")
  scalars <- list(kind = family, log_likelihood = log_likelihood, dispersion = dispersion)
  plain_regression(vectors, scalar_arguments(scalars), names(y))
}

lp_adapt.lm <- function(fit, frame) {
  if (!class(fit)[1] %in% c("lm", "aov", "glm", "negbin")) refuse_model(fit)
  family <- stats::family(fit)
  kind <- family_kind(family$family)
  mean <- fit$fitted.values
  y <- response_of(fit, frame)
  prior <- if (inherits(fit, "glm")) fit$prior.weights else fit$weights
  found <- c(list(y = y, mean = mean, slope = slope_of(fit)), split_weights(prior, frame, kind, y))
  dispersion <- switch(kind,
    poisson = ,
    binom = NULL,
    nbinom = 1 / get(".Theta", environment(family$variance)),
    stats::deviance(fit) / sum(found$weight != 0)
  )
  # With other weights, logLik() is not that of any distribution of the rows.
  exact <- kind == "binom" || all(found$weight == 1)
  design <- design_of(fit, frame)
  # MASS takes a response under 1 for a zero in one term, which matters for rates.
  small <- kind == "nbinom" & y > 0 & y < 1
  deviance <- stats::deviance(fit) + 2 * sum((found$weight * y)[small] * log(y[small]))
  plain_regression(
    c(found, list(design = design)),
    list(
      kind = kind, dispersion = dispersion, estimated = kind != "nbinom" || inherits(fit, "negbin"),
      log_likelihood = if (exact) as.numeric(stats::logLik(fit)), deviance = deviance,
      converged = !isFALSE(fit$converged)
    ),
    names(mean)
  )
}

# The fit's data, and the fitted rows' places among them. Unless it kept them, they must still give
# its response and its plain variables. Other terms may rest on something that has since changed.
data_of <- function(fit, frame) {
  candidate({
    kept <- is.list(fit[["data"]])
    terms <- attr(frame, "terms")
    data <- if (kept) fit[["data"]] else eval(fit$call$data, environment(terms))
    if (!is.data.frame(data)) data <- as.data.frame(data, optional = TRUE)
    places <- match(rownames(frame), rownames(data))
    same <- function(name) same_values(data[places, name, drop = TRUE], frame[[name]])
    agrees <- function() {
      response <- eval(terms[[2]], data, environment(terms))
      own <- if (is.matrix(response)) response[places, ] else response[places]
      same_values(own, frame[[1]]) &&
        all(vapply(intersect(names(frame), names(data)), same, TRUE))
    }
    if (!anyNA(places) && (kept || agrees())) list(data = data, places = places)
  })
}

# The variables that lp_along can name, and the fitted rows' places among all that were given.
covariates_of <- function(fit, frame, size) {
  dropped <- if (is.null(frame)) fit$na.action else attr(frame, "na.action")
  given <- size + length(dropped)
  found <- list(columns = as.list(frame), given = given, places = setdiff(1:given, dropped))
  if (!is.null(frame) && !is.null(own <- data_of(fit, frame))) {
    others <- as.list(own$data[own$places, setdiff(names(own$data), names(frame)), drop = FALSE])
    found <- list(columns = c(found$columns, others), given = nrow(own$data), places = own$places)
  } else {
    found$stale <- if (is.null(frame)) inherits(fit, "lm") else !is.null(fit$call$data)
  }
  single <- Filter(function(column) is.atomic(column) && NCOL(column) == 1, found$columns)
  found$columns <- lapply(single, `dim<-`, NULL)
  found
}

require_frame <- function(frame) {
  if (is.null(frame)) abort("`x` did not keep its data; fit it again with model = TRUE")
}
