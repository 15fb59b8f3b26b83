"""Feature tables and taxonomic profiles."""
