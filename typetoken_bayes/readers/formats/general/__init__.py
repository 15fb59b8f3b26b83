"""Layouts and containers that belong to no one field."""
