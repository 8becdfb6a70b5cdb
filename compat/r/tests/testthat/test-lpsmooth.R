poisson <- function(x) dpois(x, 7.5) / ppois(15, 7.5)

test_that("arguments come in LPsmooth's order", {
  expect_named(formals(d_hat), c("data", "m", "g", "range", "lattice", "selection", "criterion"))
  expect_named(formals(CDplot), c(
    "data", "m", "g", "par0", "range", "lattice", "selection", "criterion", "B", "samplerG", "h",
    "samplerH", "R", "ylim", "CD.plot"
  ))
  last <- c("check.plot", "ylim.f", "ylim.d", "global")
  first <- c("data", "g", "dhat")
  expect_named(formals(find_h_cont), c(first, "range", "M_0", "par0", "lbs", "ubs", last))
  expect_named(formals(find_h_disc), c(first, "lattice", "M_0", "size", "par0", last))
})

test_that("d_hat matches Legendre's polynomials, and returns functions that R can call", {
  set.seed(1)
  x <- rnorm(200, 0.3)
  found <- d_hat(x, 2, dnorm, c(-Inf, Inf), selection = FALSE)
  v <- 2 * pnorm(x) - 1
  expect_equal(found$LPj, c(sqrt(3) * mean(v), sqrt(5) * mean(3 * v^2 - 1) / 2), tolerance = 1e-9)
  expect_equal(integrate(found$f, -Inf, Inf)$value, 1, tolerance = 1e-6)
  expect_equal(found$dx(0), found$du(u = 0.5))
  expect_identical(found$f(numeric()), numeric())
})

test_that("a full basis on a lattice returns the observed frequencies", {
  x <- c(1L, 1L, 2L, 3L, 3L, 3L)
  scalar_only <- function(x) if (x == 1) 0.5 else 0.25
  expect_equal(d_hat(x, 4, scalar_only, lattice = 1:3, selection = FALSE)$f(1:3), c(2, 1, 3) / 6)
})

test_that("CDplot follows set.seed, draws on the current device and keeps LPsmooth's fields", {
  set.seed(2)
  x <- rbinom(50, 15, 0.5)
  run <- function(seed, ...) {
    set.seed(seed)
    CDplot(x, 2, poisson, lattice = 0:15, selection = FALSE, B = 2000, ...)
  }
  expect_true("C_polygon" %in% drawn_by(first <- run(1)))
  expect_length(drawn_by(expect_identical(run(1, CD.plot = FALSE), first)), 0)
  expect_named(first, c("Deviance", "p_value"))
  expect_equal(first$Deviance, sum(d_hat(x, 2, poisson, lattice = 0:15, selection = FALSE)$LPj^2))
  others <- vapply(2:6, function(seed) run(seed, CD.plot = FALSE)$p_value, 0)
  expect_gt(length(unique(others)), 1)
  h <- function(x) dpois(x, 7)
  through <- run(1, CD.plot = FALSE, h = h, samplerH = function(n) rpois(n, 7))
  expect_lt(abs(through$p_value - mean(others)), 4 * sqrt(0.25 * 1.2 / 2000))
})

test_that("CDplot with par0 gives the paper's COVID coefficient", {
  g <- function(x, par) choose(x + 32, x) * beta(par[1] + 33, par[2] + x) / beta(par[1], par[2])
  found <- CDplot(covid, 10, g, par0 = c(5, 2), lattice = 0:33, B = 99, CD.plot = FALSE)
  expect_equal(round(sqrt(found$Deviance), 3), 0.159)
})

test_that("the instrumental mixtures cover both distributions", {
  set.seed(3)
  x <- rbinom(200, 15, 0.5)
  dx <- d_hat(x, 2, poisson, lattice = 0:15)$dx
  steps <- drawn_by(found <- find_h_disc(x, poisson, dx, 0:15, size = 40, par0 = c(0.3, 0.8, 0.9)))
  expect_true("C_plotXY" %in% steps)
  expect_equal(found$h(0:15), dmixnegbinom(0:15, found$pis, 40, found$probs))
  highest <- max(poisson(0:15) * pmax(dx(0:15), 1) / found$h(0:15))
  expect_equal(found$Mstar, highest, tolerance = 1e-5)
  found <- find_h_cont(runif(50), dunif, function(x) 0.5 + x, c(0, 1), check.plot = FALSE)
  expect_true(found$Mstar >= 1.125 && found$Mstar < 1.16)
})

test_that("mixtures match R's own distributions", {
  expect_equal(
    dmixnegbinom(0:9, c(0.3, 0.7), 2.5, c(0.4, 0.6)),
    0.3 * dnbinom(0:9, 2.5, 0.4) + 0.7 * dnbinom(0:9, 2.5, 0.6)
  )
  expect_equal(dmixtruncnorm(c(-1, 1), 1, 0, 2, c(0, Inf)), c(0, 2 * dnorm(1, 0, 2)))
  set.seed(4)
  draws <- rmixtruncnorm(2000, 1, 0, 2, c(0, Inf))
  expect_gt(ks.test(draws, function(x) 2 * pnorm(x, 0, 2) - 1)$p.value, 1e-4)
  expect_lt(abs(mean(rmixnegbinom(4000, 1, 3, 0.5)) - 3), 4 * sqrt(6 / 4000))
})
