"""Quadrature, fast transforms and solvers. Knows nothing of antennas."""
