"""What every estimator learns of a sample before it fits: order, spread, ties and duplicates."""
