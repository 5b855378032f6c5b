"""The user's own outline, from a table or a DXF drawing."""
