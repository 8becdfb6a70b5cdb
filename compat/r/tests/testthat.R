library(testthat)
library(LPsmoothPy)

test_check("LPsmoothPy")
