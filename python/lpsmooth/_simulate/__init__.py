"""Replicates, and the p-value, band and regions that come from them."""
