"""How good a density is: against held-out data, a sample, or another density."""
