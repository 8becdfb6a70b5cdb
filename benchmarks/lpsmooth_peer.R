# Times LPsmooth's CDplot on one workload, and prints the seconds that one replicate takes.
# Usage: Rscript lpsmooth_peer.R WORKLOAD DATA_FILE REPLICATES

arguments <- commandArgs(trailingOnly = TRUE)
here <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(here, "workloads.R"))
suppressPackageStartupMessages(library(LPsmooth))

data <- scan(arguments[2], quiet = TRUE)
replicates <- as.integer(arguments[3])
cat("\n", seconds_for(CDplot, arguments[1], data, replicates) / replicates, "\n")
