"""What samples and lifetimes share, having one distribution for all the observations."""
