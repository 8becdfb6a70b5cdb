# The eight functions of package LPsmooth, whose argument names are not ours to choose.
# nolint start: object_name_linter.

problem_arguments <- function(data, g, range, lattice, par0 = NULL) {
  list(
    data = vector_argument(data, "data"), g = density_argument(g, "g", names(par0)),
    range = vector_argument(range, "range"), lattice = vector_argument(lattice, "lattice")
  )
}

d_hat <- function(data, m = 4, g, range = NULL, lattice = NULL, selection = TRUE,
                  criterion = "BIC") {
  options <- scalar_arguments(list(m = m, selection = selection, criterion = criterion))
  found <- call_python("d_hat", c(problem_arguments(data, g, range, lattice), options))
  list(LPj = found$LPj, du = function(u) found$du(u), dx = found$dx, f = found$f)
}

CDplot <- function(data, m = 4, g, par0 = NULL, range = NULL, lattice = NULL, selection = TRUE,
                   criterion = "BIC", B = 1000, samplerG = NULL, h = NULL, samplerH = NULL,
                   R = 500, ylim = c(0, 2), CD.plot = TRUE) {
  found <- call_python("CDplot", c(
    problem_arguments(data, g, range, lattice, par0),
    scalar_arguments(list(m = m, selection = selection, criterion = criterion, B = B, R = R)),
    list(
      par0 = vector_argument(par0, "par0"), samplerG = sampler_argument(samplerG, "samplerG"),
      h = density_argument(h, "h"), samplerH = sampler_argument(samplerH, "samplerH"),
      rng = seed_argument()
    )
  ))
  if (CD.plot) draw_cd(found$picture, ylim = ylim)
  found[c("Deviance", "p_value")]
}

find_h_cont <- function(data, g, dhat, range = NULL, M_0 = NULL, par0 = NULL, lbs, ubs,
                        check.plot = TRUE, ylim.f = c(0, 2), ylim.d = c(0, 2), global = FALSE) {
  found <- call_python("find_h_cont", c(problem_arguments(data, g, range, NULL), list(
    dhat = density_argument(dhat, "dhat"), par0 = vector_argument(par0, "par0"),
    lbs = if (!missing(lbs)) vector_argument(lbs, "lbs"),
    ubs = if (!missing(ubs)) vector_argument(ubs, "ubs")
  )))
  if (check.plot) draw_cover(found$picture, found$Mstar, "l", ylim.f, ylim.d)
  found[c("Mstar", "pis", "means", "sds", "h")]
}

find_h_disc <- function(data, g, dhat, lattice = NULL, M_0 = NULL, size, par0 = NULL,
                        check.plot = TRUE, ylim.f = c(0, 2), ylim.d = c(0, 2), global = FALSE) {
  found <- call_python("find_h_disc", c(problem_arguments(data, g, NULL, lattice), list(
    dhat = density_argument(dhat, "dhat"), size = scalar_argument(size, "size"),
    par0 = vector_argument(par0, "par0")
  )))
  if (check.plot) draw_cover(found$picture, found$Mstar, "b", ylim.f, ylim.d)
  found[c("Mstar", "pis", "size", "probs", "h")]
}
# nolint end

mixture_density <- function(operation, x, parameters) {
  if (length(x) == 0) {
    return(numeric())
  }
  parameters <- Map(vector_argument, parameters, names(parameters))
  call_python(operation, c(list(x = vector_argument(x, "x")), parameters))
}

mixture_draws <- function(operation, n, parameters) {
  parameters <- Map(vector_argument, parameters, names(parameters))
  call_python(operation, c(list(n = scalar_argument(n, "n"), rng = seed_argument()), parameters))
}

dmixtruncnorm <- function(x, pis, means, sds, range) {
  mixture_density("dmixtruncnorm", x, list(pis = pis, means = means, sds = sds, range = range))
}

rmixtruncnorm <- function(n, pis, means, sds, range) {
  mixture_draws("rmixtruncnorm", n, list(pis = pis, means = means, sds = sds, range = range))
}

dmixnegbinom <- function(x, pis, size, probs) {
  mixture_density("dmixnegbinom", x, list(pis = pis, size = size, probs = probs))
}

rmixnegbinom <- function(n, pis, size, probs) {
  mixture_draws("rmixnegbinom", n, list(pis = pis, size = size, probs = probs))
}
