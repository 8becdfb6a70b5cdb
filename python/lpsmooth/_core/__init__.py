"""What every check shares: seeded blocks, whitening, one p-value, bands and findings."""
