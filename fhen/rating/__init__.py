"""A network with fixed areas at many operating points."""
