"""The scalar thin screen."""
