"""The mathematics, on NumPy and SciPy. It knows nothing of widgets or plots."""
