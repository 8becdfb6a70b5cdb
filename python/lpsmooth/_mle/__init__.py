"""Likelihoods and their maxima, for the data and for replicates."""
