"""Plots. They draw only what was computed, and import Matplotlib only when first used."""
