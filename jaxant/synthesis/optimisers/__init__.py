"""The search. It sees parameters and fields, and no model."""
