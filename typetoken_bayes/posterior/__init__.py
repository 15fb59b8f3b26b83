"""Draws as plain arrays, their intervals, and how far they can be trusted."""
