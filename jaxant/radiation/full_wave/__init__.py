"""Maxwell's equations for a body of revolution before a feed, by either numerical method."""
