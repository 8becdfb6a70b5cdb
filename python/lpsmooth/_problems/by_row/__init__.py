"""What regressions and mixed models share, having a distribution for each row.

An observation is an interval of u under its own distribution, or a point if it is continuous. Its
score is the mean of a function of u over that interval, which has mean 0 whatever the distribution.
"""
