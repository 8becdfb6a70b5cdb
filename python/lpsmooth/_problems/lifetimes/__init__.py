"""The check of data whose censoring and entry vary by row.

Each row is a span of u under the one model, and has the scores of a regression's rows. Replicates
are looked at on a schedule that is estimated from the data, and are refitted.

H is the cumulative hazard, -log P(X > x), counted from the earliest entry. An *event* is a row
whose interval has a finite upper end.
"""
