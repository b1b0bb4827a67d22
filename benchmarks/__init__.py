"""The benchmarks. As a package, they are not shadowed by an installed one of the same name."""
