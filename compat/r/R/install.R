# The Python side, in an environment that this package keeps for itself.

own_python <- function() {
  program <- if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python"
  file.path(tools::R_user_dir("LPsmoothPy"), "python", program)
}

own_mark <- function() file.path(tools::R_user_dir("LPsmoothPy"), "python", "installed")

# A Python that the user has named, or that is already running, comes first.
prefer_own_python <- function() {
  chosen <- nzchar(Sys.getenv("RETICULATE_PYTHON")) || reticulate::py_available()
  if (!chosen && file.exists(own_mark())) reticulate::use_python(own_python(), required = TRUE)
}

as_requirement <- function(source) {
  if (!is.character(source) || length(source) != 1 || is.na(source)) {
    abort("`source` must be the path of a checkout, or a git URL; got ", describe(source))
  }
  if (grepl("^[[:alpha:]+]+://", source)) {
    return(sub("^(git[+])?", "git+", source))
  }
  if (grepl("^[^/:]+@[^/:]+:", source)) {
    return(paste0("git+ssh://", sub(":", "/", source)))
  }
  if (!file.exists(file.path(source, "lpsmooth_c"))) {
    abort("`source` is no checkout of lpsmooth, and no git URL: ", source)
  }
  normalizePath(source)
}

run_python <- function(python, arguments, failure) {
  output <- suppressWarnings(tryCatch(
    system2(python, shQuote(arguments), stdout = TRUE, stderr = TRUE),
    error = function(e) structure(conditionMessage(e), status = 1)
  ))
  if (length(attr(output, "status"))) {
    abort(failure, "\n", paste(output[seq_along(output) > length(output) - 15], collapse = "\n"))
  }
}

lp_install <- function(source = ".", python = NULL) {
  requirement <- as_requirement(source)
  if (is.null(python)) python <- c(Filter(nzchar, Sys.which(c("python3", "python"))), "python3")[1]
  run_python(
    python, c("-c", "import sys; sys.exit(sys.version_info < (3, 10) and sys.version)"),
    paste0("`python` must be Python 3.10 or later, and ", python, " is not; give its path.")
  )
  message("Installing lpsmooth and compiling its kernel, which takes a few minutes.")
  run_python(
    python, c("-m", "venv", "--clear", dirname(own_mark())),
    "Python could not make an environment; on Debian, install python3-venv."
  )
  run_python(
    own_python(), c("-m", "pip", "install", "--quiet", requirement),
    "pip could not install lpsmooth, which needs a C compiler and Python's headers."
  )
  file.create(own_mark())
  if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
    message("RETICULATE_PYTHON is set, and comes first; unset it to use this installation.")
  } else if (reticulate::py_available()) {
    message("Python is already running; start a new R session to use this installation.")
  } else {
    bridge()
    message("lpsmooth is installed.")
  }
  invisible(own_python())
}
