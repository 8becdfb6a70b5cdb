# Prints seconds: a replicate of lp_check and a refit by lme4, for lmer and then for glmer; the
# check of InstEval, and its fit. Last comes the process's peak memory in MB, where Linux tells it.

suppressPackageStartupMessages({
  library(LPsmoothPy)
  library(lme4)
})
invisible(dmixnegbinom(0, 1, 1, 0.5)) # starts Python, which happens once in a session
seconds <- function(call) system.time(suppressMessages(suppressWarnings(call)))[["elapsed"]]

set.seed(1)
d <- data.frame(g = factor(rep(1:100, each = 10)), a = rnorm(1000))
eta <- 1 + 0.4 * d$a + rnorm(100, 0, 0.7)[d$g]
d$y <- rnorm(1000, eta)
d$k <- rpois(1000, exp(eta))
each <- function(fit) {
  draws <- simulate(fit, 40)
  own <- median(replicate(3, seconds(lp_check(fit))))
  c(own / 9999, seconds(lapply(draws, refit, object = fit)) / 40)
}
small <- c(each(lmer(y ~ a + (1 | g), d)), each(glmer(k ~ a + (1 | g), d, poisson)))

fitting <- seconds(fit <- lmer(y ~ service * dept + (1 | s) + (1 | d), InstEval))
checking <- seconds(lp_check(fit))
status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status") else "VmHWM: 0"
peak <- as.numeric(gsub("\\D", "", grep("VmHWM", status, value = TRUE))) * 1024 / 1e6
cat("\n", small, checking, fitting, peak, "\n")
