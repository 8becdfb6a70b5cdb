# Prints the seconds that one package's CDplot takes on a workload, whose data are in a file of
# the same name. Usage: Rscript time_cdplot.R PACKAGE WORKLOAD REPLICATES

arguments <- commandArgs(trailingOnly = TRUE)
here <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(here, "workloads.R"))
suppressPackageStartupMessages(library(arguments[1], character.only = TRUE))
invisible(dmixnegbinom(0, 1, 1, 0.5)) # starts Python, which happens once in a session

pdf(NULL)
set.seed(1)
given <- list(data = scan(arguments[2], quiet = TRUE), B = as.integer(arguments[3]))
seconds <- system.time(suppressWarnings(do.call(CDplot, c(given, workloads[[arguments[2]]]))))
cat("\n", seconds[["elapsed"]], "\n")
