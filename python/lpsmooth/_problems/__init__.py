"""A folder for each kind of model. None imports another."""
