# Prints the seconds that smooth_test and lp_check take on a GEV written as a function, for the
# data in a file called "heights".

suppressPackageStartupMessages(library(LPsmoothPy))
invisible(dmixnegbinom(0, 1, 1, 0.5)) # starts Python, which happens once in a session

gev <- function(x, par) {
  t <- pmax(1 + par[["shape"]] * (x - par[["loc"]]) / par[["scale"]], 0)^(-1 / par[["shape"]])
  ifelse(t > 0 & is.finite(t), exp((par[["shape"]] + 1) * log(t) - t) / par[["scale"]], 0)
}
model <- lp_model(gev, support = c(-Inf, Inf), start = c(loc = 3.8, scale = 0.2, shape = 0.05))
heights <- scan("heights", quiet = TRUE)
set.seed(1)
seconds <- function(call) system.time(suppressWarnings(call))[["elapsed"]]
cat(
  "\n", seconds(smooth_test(heights, model, selection = "adaptive")),
  seconds(lp_check(heights, model)), "\n"
)
