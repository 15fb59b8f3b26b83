"""What a regression tells its reader."""
