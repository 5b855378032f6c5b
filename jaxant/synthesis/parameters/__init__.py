"""What a design may vary, each with its scale and its limits."""
