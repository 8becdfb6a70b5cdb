"""A model that is known by whole simulated data sets.

The data and the draws are ranked together in each row, so each draw can stand in for the data, and
no dependence between rows needs a model of its own.
"""
