"""Point estimates: the classical ones, and Hidaka's."""
