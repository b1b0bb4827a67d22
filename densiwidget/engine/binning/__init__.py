"""Data on a lattice, at any resolution and over any range."""
