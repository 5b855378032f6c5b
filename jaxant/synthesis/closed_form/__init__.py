"""The patent's pulse correction."""
