"""A scene of several materials, with metal and a port, by finite elements on triangles."""
