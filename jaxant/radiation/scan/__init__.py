"""Feeds off the focus, by any model: each beam is seen from its own peak."""
