"""Scores, selection and the comparison density, ending in the `Analysis` that later steps share."""
