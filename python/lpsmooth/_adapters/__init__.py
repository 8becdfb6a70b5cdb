"""Other libraries' objects as data. They are known by their attributes, so none is imported."""
