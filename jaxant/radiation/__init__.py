"""Antenna and modulation in, far field out."""
