covid <- rep(0:32, c(
  125, 77, 56, 65, 48, 40, 33, 39, 18, 15, 18, 12, 5, 5, 4, 3, 2, 1, 0, 0, 1, 1, 0, 1, 0, 1, 1,
  0, 0, 0, 0, 0, 1
))

# The graphics calls that `code` makes on a fresh device, which must stay the current one.
drawn_by <- function(code) {
  pdf(NULL)
  device <- dev.cur()
  on.exit(dev.off(device))
  dev.control("enable")
  force(code)
  stopifnot(dev.cur() == device)
  vapply(recordPlot()[[1]], function(step) c(step[[2]][[1]]$name, "")[1], "")
}

# What a new R process prints when it runs `code` with the given Python.
in_new_session <- function(code, python) {
  variables <- c(
    paste0("RETICULATE_PYTHON=", shQuote(python)), "R_TESTS=", "PYTHONPATH=",
    paste0("R_LIBS=", shQuote(paste(.libPaths(), collapse = .Platform$path.sep)))
  )
  rscript <- file.path(R.home("bin"), "Rscript")
  output <- system2(rscript, c("-e", shQuote(code)), stdout = TRUE, stderr = TRUE, env = variables)
  paste(output, collapse = "\n")
}
