"""Finite elements for dielectric bodies of revolution."""
