"""What users bring, made into validated samples and tables."""
