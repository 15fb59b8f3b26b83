"""Fitting many samples, with a row of results for each."""
