"""What the tabular formats share: cells, headers, numbers, and which rows and columns hold counts."""
