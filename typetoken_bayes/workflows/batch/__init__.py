"""Fitting many samples, a row each."""
