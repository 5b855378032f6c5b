"""Zones, modulation, feeds and materials."""
