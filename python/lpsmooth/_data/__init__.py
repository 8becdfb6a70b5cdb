"""The forms of data, how they were recorded, and samples as the likelihood sees them."""
