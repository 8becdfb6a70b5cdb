"""The check of one sample against another.

The two are pooled and cut into a few dozen cells. A replicate shares out each cell between them, by
permutation unless there are weights, so its cost does not depend on the samples' sizes.
"""
