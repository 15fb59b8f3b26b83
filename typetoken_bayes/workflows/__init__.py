"""From samples to answers: what users call."""
