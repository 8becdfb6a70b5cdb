"""The check of censored rows that each have their own distribution.

Each row is given a few schedules of looks that agree with what was recorded of it, taken from rows
that were followed alike. Those cut its probability into *points*. A replicate draws a point for
each row, given that the estimate stays where it is, so nothing is refitted.
"""
