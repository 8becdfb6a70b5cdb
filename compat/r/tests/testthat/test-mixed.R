grouped <- function() {
  set.seed(1)
  d <- data.frame(
    g = factor(rep(1:25, each = 8)), h = factor(sample(6, 200, TRUE)), a = rnorm(200),
    z = runif(200), w = runif(200, 0.5, 2), m = sample(2:9, 200, TRUE)
  )
  eta <- 0.4 * d$a + 0.6 * rnorm(25)[d$g]
  d$y <- rnorm(200, eta, 1 / sqrt(d$w))
  d$k <- rpois(200, d$w * exp(1 + eta))
  d$nb <- rnbinom(200, 3, mu = exp(1.5 + eta))
  d$zi <- d$nb * (runif(200) > 0.3)
  d$share <- rbeta(200, 8 * plogis(eta), 8 * plogis(-eta))
  d$b <- rbinom(200, d$m, d$share)
  d$size <- rgamma(200, 4, 4 / exp(eta))
  d$a[3] <- NA
  d[sample(200), ]
}

brief <- function(fit) lp_check(fit, n_resamples = 19)

expect_its_likelihood <- function(fit, model) {
  result <- brief(fit)
  expect_equal(result$model, model)
  expect_equal(c(logLik(result)), c(logLik(fit)), tolerance = 1e-6)
  expect_equal(AIC(result), AIC(fit), tolerance = 1e-6)
  expect_false(anyNA(residuals(result)))
}

test_that("lme4's fits are reproduced, with weights, offsets, trials and missing rows", {
  d <- grouped()
  quiet <- suppressMessages
  expect_its_likelihood(
    quiet(lme4::lmer(y ~ a + (a | g) + (1 | h), d, FALSE, weights = w, na.action = na.exclude)),
    "normal mixed model"
  )
  expect_its_likelihood(
    lme4::glmer(k ~ a + offset(log(w)) + (1 | g), d, poisson), "Poisson mixed model"
  )
  expect_its_likelihood(
    lme4::glmer(cbind(b, m - b) ~ a + (1 | g), d, binomial("probit")), "binomial mixed model"
  )
  expect_its_likelihood(
    suppressWarnings(lme4::glmer.nb(nb ~ a + (1 | g), d)), "negative binomial mixed model"
  )
  nested <- brief(quiet(lme4::lmer(y ~ a + (1 | h / g), d)))
  expect_named(nested$random_effects, c("g:h", "h"))
  expect_equal(brief(lme4::glmer(size ~ a + (1 | g), d, Gamma("log")))$model, "gamma mixed model")
})

test_that("the likelihood that is computed here is lme4's", {
  d <- grouped()
  fit <- lme4::glmer(k ~ a + offset(log(w)) + (1 | g), d, poisson)
  finer <- lme4::glmer(k ~ a + offset(log(w)) + (1 | g), d, poisson, nAGQ = 9)
  expect_equal(c(logLik(brief(finer))), c(logLik(fit)), tolerance = 1e-5)
  restricted <- lme4::lmer(y ~ a + (1 | g), d, weights = w)
  deviance <- update(restricted, REML = FALSE, devFunOnly = TRUE)(lme4::getME(restricted, "theta"))
  expect_equal(-2 * c(logLik(brief(restricted))), deviance, tolerance = 1e-4)
})

test_that("glmmTMB's fits are reproduced, with zeros, dispersions and no random effect", {
  d <- grouped()
  tmb <- function(formula, family, ...) glmmTMB::glmmTMB(formula, d, family, ...)
  expect_its_likelihood(tmb(y ~ a + (1 | g), gaussian, dispformula = ~w), "normal mixed model")
  expect_its_likelihood(
    tmb(zi ~ a + (1 | g), glmmTMB::nbinom1, ziformula = ~z),
    "zero-inflated negative binomial mixed model"
  )
  expect_its_likelihood(
    tmb(zi ~ a + (1 | g), glmmTMB::truncated_nbinom2, ziformula = ~1),
    "hurdle negative binomial mixed model"
  )
  expect_its_likelihood(tmb(nb ~ a + (1 | g), glmmTMB::genpois), "generalised Poisson mixed model")
  expect_its_likelihood(tmb(share ~ a + (1 | g), glmmTMB::beta_family), "beta mixed model")
  expect_its_likelihood(tmb(size ~ a + (1 | g), Gamma("log")), "gamma mixed model")
  expect_its_likelihood(
    tmb(cbind(b, m - b) ~ a + (1 | g), glmmTMB::betabinomial), "beta-binomial mixed model"
  )
  expect_its_likelihood(
    tmb(zi ~ a, glmmTMB::nbinom2, ziformula = ~1, dispformula = ~z),
    "zero-inflated negative binomial regression"
  )
})

test_that("lme and lmer give one result, and a variance function is allowed for", {
  d <- grouped()
  lme <- function(...) nlme::lme(y ~ a, d, ~ 1 | g, ..., na.action = na.omit)
  expect_equal(
    residuals(brief(lme(weights = ~ I(1 / w)))),
    residuals(brief(lme4::lmer(y ~ a + (1 | g), d, weights = w))),
    tolerance = 1e-3
  )
  uneven <- lme(weights = nlme::varPower(form = ~w), method = "ML")
  expect_its_likelihood(uneven, "normal mixed model")
  expect_error(brief(lme(correlation = nlme::corAR1())), "`correlation` structure")
})

test_that("mgcv's fits are reproduced, and a small basis is found", {
  d <- grouped()
  fit <- mgcv::gam(k ~ s(a) + te(z, w), poisson, d, offset = log(w), na.action = na.exclude)
  expect_equal(AIC(brief(fit)), 2 * sum(fit$edf) - 2 * c(logLik(fit)), tolerance = 1e-4)
  mixed <- brief(mgcv::bam(nb ~ s(a) + s(g, bs = "re"), mgcv::nb(), d, discrete = TRUE))
  expect_equal(mixed$model, "negative binomial GAM")
  expect_named(mixed$random_effects, "g")
  small <- lp_check(mgcv::gam(accel ~ s(times, k = 6), data = MASS::mcycle), n_resamples = 199)
  expect_match(lp_along(small, "times")$remedies$text[1], "a smooth of times on 30 basis")
})

test_that("a remedy gains what glmmTMB gives, and the result can be stored and drawn", {
  fit <- function(family) glmmTMB::glmmTMB(TICKS ~ YEAR + (1 | BROOD), lme4::grouseticks, family)
  set.seed(1)
  result <- lp_check(plain <- fit(poisson), n_resamples = 199)
  expect_equal(result$departures$kind[1], "spread")
  wider <- fit(if (grepl("NB1", result$remedies$text[1])) glmmTMB::nbinom1 else glmmTMB::nbinom2)
  expect_equal(result$remedies$aic_gain[1], AIC(plain) - AIC(wider), tolerance = 0.002)
  saveRDS(result, path <- tempfile())
  stored <- readRDS(path)
  expect_output(print(stored$random_effects$BROOD), "Random effects of BROOD, in 118 groups")
  expect_equal(sum(drawn_by(plot(stored)) == "C_plot_new"), 4)
  expect_true("C_polygon" %in% drawn_by(plot(stored$random_effects$BROOD)))
  expect_match(lp_along(stored, "HEIGHT")$departures$text, "effects of BROOD follow HEIGHT")
})

test_that("unusual ways of writing a model are read rightly", {
  d <- grouped()
  d$w[1] <- 0
  stuck <- suppressWarnings(lme4::lmer(y ~ z + (1 | g), d, FALSE, weights = w))
  expect_warning(without <- brief(stuck), "did not converge")
  expect_output(print(without), "Left out: 1 row of weight 0")
  expect_its_likelihood(glmmTMB::glmmTMB(log(size) ~ (1 | g), d), "normal mixed model")
  twice <- nlme::lme(y ~ z, d, list(g = ~1, g = ~ z - 1), method = "ML")
  expect_its_likelihood(twice, "normal mixed model")
  d$two <- factor(d$z > 0.5)
  coded <- nlme::lme(
    y ~ two, d, list(g = nlme::pdDiag(~two)),
    contrasts = list(two = "contr.sum"), method = "ML"
  )
  expect_its_likelihood(coded, "normal mixed model")
  expect_no_warning(brief(nlme::lme(distance ~ age + Sex, nlme::Orthodont, ~ age | Subject)))
  held <- glmmTMB::glmmTMB(y ~ z + (1 | g), d, map = list(theta = factor(NA)))
  expect_message(brief(held), "`map` holds fixed")
})

test_that("what is not supported is refused by name", {
  d <- grouped()
  expect_error(brief(mgcv::gam(m ~ s(z), mgcv::ocat(R = 9), d)), "the family Ordered")
  expect_error(brief(mgcv::gam(k ~ s(z), quasipoisson, d)), "quasi-likelihood")
  expect_error(brief(mgcv::gamm(y ~ s(z), random = list(g = ~1), data = d)), "class gamm")
  expect_error(brief(mgcv::bam(y ~ s(z), data = d, rho = 0.3)), "autocorrelated errors")
  expect_error(brief(lme4::glmer(b > 2 ~ a + (1 | g), d, binomial("cauchit"))), "cauchit link")
  zeros <- glmmTMB::glmmTMB(zi ~ a, d, poisson, ziformula = ~ (1 | g))
  expect_message(brief(zeros), "simulations.*random effects in `ziformula`")
  expect_error(plot(brief(lm(y ~ a, d)), "effects"), "no random effects")
})
