"""The command line. It shows results and computes nothing."""
