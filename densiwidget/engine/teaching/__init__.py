"""Known densities, and what happens to estimates of them."""
