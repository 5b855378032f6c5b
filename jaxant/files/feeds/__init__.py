"""Feed pattern files."""
