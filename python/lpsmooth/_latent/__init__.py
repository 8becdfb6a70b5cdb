"""Latent Gaussian models: their mode and likelihood, each row without itself, and replicates."""
