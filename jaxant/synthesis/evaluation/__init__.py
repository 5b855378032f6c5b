"""A part against its spec: the verdict, the band, the check, the yield and the advice."""
