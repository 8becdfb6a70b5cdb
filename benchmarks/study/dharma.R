# Fits a Poisson mixed model to each sample in the file "samples". For each it prints the estimates,
# and the least of DHARMa's three usual p-values, times three: unconditionally, then conditionally.

suppressPackageStartupMessages(library(lme4))
samples <- utils::read.table("samples", col.names = c("number", "y", "a", "g"))

least <- function(fit, conditional) {
  own <- DHARMa::simulateResiduals(fit, seed = NULL, re.form = if (!conditional) NA)
  tests <- list(DHARMa::testUniformity, DHARMa::testDispersion, DHARMa::testZeroInflation)
  3 * min(vapply(tests, function(test) test(own, plot = FALSE)$p.value, 0))
}

one <- function(data) {
  fit <- glmer(y ~ a + (1 | g), data, poisson, control = glmerControl(calc.derivs = FALSE))
  c(fixef(fit), getME(fit, "theta")^2, least(fit, FALSE), least(fit, TRUE))
}

set.seed(0)
found <- suppressMessages(suppressWarnings(lapply(split(samples, samples$number), one)))
cat("\n", unlist(found), "\n")
