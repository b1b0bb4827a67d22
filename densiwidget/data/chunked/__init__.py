"""Dask arrays and data frames, as samples that fit in memory.

`source` wraps a collection as columns and hands out its chunks; `cells` pools rows, on NumPy
alone; and `summary` runs the two passes. Nothing here is imported until a collection arrives.
"""
