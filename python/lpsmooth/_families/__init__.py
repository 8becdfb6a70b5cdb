"""Distribution families, each evaluated for a whole block of parameter vectors at once."""
