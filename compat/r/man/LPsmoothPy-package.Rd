\name{LPsmoothPy-package}
\alias{LPsmoothPy-package}
\alias{LPsmoothPy}
\docType{package}
\title{LP Smooth Goodness-of-Fit Tests}
\description{
  Start with \code{\link{lp_check}}. A script written for \pkg{LPsmooth} runs after changing
  its \code{library()} line: see \code{\link{CDplot}}.
}
\section{Finding Python}{
  The work is done by the Python package \code{lpsmooth}, which starts at the first call. Before
  that, install it once with \code{\link{lp_install}}.
}
\section{Conditions}{
  Errors have class \code{lpsmooth_error}, and also \code{lpsmooth_missing} if Python or
  \code{lpsmooth} cannot be found. Warnings have class \code{lpsmooth_warning}.
}
\references{
  Algeri and Zhang, \emph{Exhaustive goodness-of-fit via smoothed inference and graphics},
  arXiv:2005.13011.
}
