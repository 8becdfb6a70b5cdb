"""The check of a model that gives each row its own distribution.

An observation is an interval of u under its own distribution, or a point if it is continuous. Its
score is the mean of a function of u over that interval, which has mean 0 whatever the distribution.
"""
