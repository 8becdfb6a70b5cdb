"""The public functions and result classes. They check arguments, and wrap the internal state."""
