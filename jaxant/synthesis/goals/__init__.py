"""What the pattern must do, from the user's words to samples."""
