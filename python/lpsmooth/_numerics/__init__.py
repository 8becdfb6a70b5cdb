"""Integration, summation and optimisation, with no statistics in them."""
