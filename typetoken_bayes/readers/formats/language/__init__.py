"""Texts, transcripts and corpora."""
