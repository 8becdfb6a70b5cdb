test_that("NA, factors and text are refused", {
  for (x in list(c(1L, NA, 3L), c(TRUE, NA), c(1, NaN, 2))) {
    expect_error(smooth_test(x, "pois"), "x has 1 missing value.*na.omit", class = "lpsmooth_error")
  }
  expect_error(smooth_test(factor(1:3), "pois"), "is a factor")
  expect_error(d_hat(c("1", "2"), g = dnorm, range = c(0, 3)), "`data` must be numeric")
  expect_error(smooth_test(covid, "pois", m = NA), "`m` must be a single value")
  expect_error(smooth_test(matrix(1:4, 2), "pois"), "got a matrix")
  expect_error(smooth_test(covid, "pois", 3), "must be named")
})

test_that("Python's errors and warnings become R's", {
  expect_error(smooth_fit(c(1, 2.5), "pois"), "whole numbers", class = "lpsmooth_error")
  expect_error(smooth_fit(covid, "poiss"), "did you mean 'pois")
  expect_error(smooth_fit(covid, "norm", sigma = 1), "it takes mean, sd")
  expect_warning(smooth_fit(covid, "norm"), "lp_rounded\\(x, step = 1", class = "lpsmooth_warning")
})

test_that("an error in the user's function keeps its message", {
  expect_error(d_hat(1:3, g = function(x) stop("my own fault"), lattice = 1:3), "my own fault")
})

test_that("a missing Python or lpsmooth is named, with the remedy", {
  code <- "tryCatch(LPsmoothPy::smooth_fit(1:9, 'pois'), lpsmooth_missing = function(e) print(e))"
  expect_match(in_new_session(code, "/no/python"), "could not start Python.*RETICULATE_PYTHON")
  empty <- tempfile()
  system2(reticulate::py_config()$python, c("-m", "venv", "--without-pip", empty))
  output <- in_new_session(code, file.path(empty, "bin", "python"))
  expect_match(output, "lpsmooth is missing from.*RETICULATE_PYTHON")
})

test_that("the advice on text works", {
  for (case in list(list(c("6,54", "7"), c(6.54, 7)), list(factor("1,234.5"), 1234.5))) {
    x <- case[[1]]
    said <- tryCatch(lp_check(x, "norm"), lpsmooth_error = conditionMessage)
    expect_equal(eval(str2lang(sub(".* use ", "", said))), case[[2]])
  }
})

test_that("lp_install refuses what it cannot use, before it changes anything", {
  expect_error(lp_install(tempdir()), "no checkout")
  expect_error(lp_install(3), "`source` must be")
  expect_error(lp_install("file:///none", python = "/no/python"), "Python 3.10 or later")
  expect_equal(LPsmoothPy:::as_requirement("me@host:a/b.git"), "git+ssh://me@host/a/b.git")
  expect_equal(LPsmoothPy:::as_requirement("git+file:///a"), "git+file:///a")
})
