"""The search. It reaches a model only through `Model`."""
