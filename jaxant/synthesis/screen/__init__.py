"""Thin-screen theory: the convex bound, and the patent's pulse correction."""
