# For each sample in the file "samples", which has a line for the data and then one for each draw:
# the least of DHARMa's three usual p-values, times three.

size <- as.integer(commandArgs(TRUE)[1])
samples <- as.matrix(utils::read.table("samples"))

least <- function(first) {
  draws <- t(samples[first + seq_len(size - 1), ])
  own <- DHARMa::createDHARMa(draws, samples[first, ], rowMeans(draws), TRUE, seed = NULL)
  tests <- list(DHARMa::testUniformity, DHARMa::testDispersion, DHARMa::testZeroInflation)
  3 * min(vapply(tests, function(test) test(own, plot = FALSE)$p.value, 0))
}

set.seed(0)
cat("\n", suppressWarnings(vapply(seq(1, nrow(samples), size), least, 0)), "\n")
