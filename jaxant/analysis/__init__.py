"""Lobes, beamwidth and efficiency."""
