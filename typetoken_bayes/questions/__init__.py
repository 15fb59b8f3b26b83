"""What the draws say: predictions, checks, comparisons and summaries. Nothing here needs PyMC."""
