\name{lp_install}
\alias{lp_install}
\title{Install the Python Side}
\description{
  Builds \code{lpsmooth} into a Python environment of its own, under
  \code{tools::R_user_dir("LPsmoothPy")}, in place of any that it made before. Later sessions find it
  there. It needs a C compiler, and downloads NumPy, SciPy and Matplotlib.
}
\usage{lp_install(source = ".", python = NULL)}
\arguments{
  \item{source}{The path of a checkout of \code{lpsmooth}, or its git URL, of the same release as
    this package.}
  \item{python}{The path of a Python, 3.10 or later, that has a shared library, as \pkg{reticulate}
    requires. By default, the first on the path.}
}
\details{
  A Python that \env{RETICULATE_PYTHON} names, or that \pkg{reticulate} has already started, is used
  instead. To uninstall, delete that folder.
}
\value{The path of the new Python, invisibly.}
\examples{
\dontrun{lp_install("~/lpsmooth")}
}
