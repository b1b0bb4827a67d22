"""The tests. As a package, they import their helpers from `tests`."""
