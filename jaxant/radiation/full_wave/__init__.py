"""Maxwell's equations for a dielectric body of revolution. Lengths are in wavelengths."""
