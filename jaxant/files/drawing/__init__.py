"""The workshop's drawing: one layout, written as DXF and as PDF."""
