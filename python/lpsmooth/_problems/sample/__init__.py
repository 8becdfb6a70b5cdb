"""What `check` adds to the test: findings, their meaning, the corrected model and uncertainty."""
