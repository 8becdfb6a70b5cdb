"""The check of a model whose rows are independent, each with its own distribution."""
