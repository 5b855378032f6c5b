"""The optimiser: one problem, step rules that are optax transformations, and one driver."""
