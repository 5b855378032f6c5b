"""Specs, designs and tables. Millimetres, gigahertz and degrees stop here."""
