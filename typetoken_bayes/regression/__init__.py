"""Regression of samples' diversity on what is known about them."""
