"""True models on untidy designs, drawn at random, in search of p-values that are too small."""
