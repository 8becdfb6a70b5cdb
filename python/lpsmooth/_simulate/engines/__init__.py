"""Ways of simulating a block of replicates, a file each. `choice` picks among them."""
