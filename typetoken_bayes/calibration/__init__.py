"""What is learned from real data, and the allowances beyond the model that follow from it."""
