"""The check of a model with random effects or penalised terms."""
