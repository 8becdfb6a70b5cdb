"""Speed, memory and calibration, each measured beside a peer."""
