"""Duplicates, k-mers and clonotypes."""
