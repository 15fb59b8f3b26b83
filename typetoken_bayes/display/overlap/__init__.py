"""What an overlap tells its reader."""
