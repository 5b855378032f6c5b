"""Metal bodies of revolution, by the moment method. Lengths are in wavelengths."""
