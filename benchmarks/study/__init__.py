"""Size, coverage and power, by simulation through the public API. Run it with `make study`."""
