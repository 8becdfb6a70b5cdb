# Redraw the pictures of the manual's studies in R. Run it from the top of the checkout.
library(LPsmoothPy)

draw <- function(name, height, check, ...) {
  force(check)
  grDevices::png(file.path("docs", "images", paste0(name, ".png")), 7.2, height, "in", res = 100)
  on.exit(grDevices::dev.off())
  plot(check, ...)
}

set.seed(1)
fit <- glmmTMB::glmmTMB(count ~ spp + mined + (1 | site), glmmTMB::Salamanders, family = poisson)
draw("study-ecology", 7.2, lp_check(fit, n_resamples = 999))
draw("study-floods", 5, lp_check(as.numeric(evd::sask), "gev"), "return")
