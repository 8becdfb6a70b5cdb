"""What follows from a check: its diagnosis, corrections, intervals and other families."""
