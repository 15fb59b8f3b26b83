"""What is known of the types beside their counts: their tree and their taxonomy."""
