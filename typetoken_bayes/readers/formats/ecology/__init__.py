"""Occurrence records and surveys."""
