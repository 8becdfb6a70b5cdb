"""Instrumental distributions, and the bidirectional sampler."""
