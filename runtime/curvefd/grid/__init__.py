"""Lattices, and the boundary in grid units."""
