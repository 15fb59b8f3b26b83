"""What a fit tells its reader."""
