"""Goals, the bound, and the methods that design a modulation."""
