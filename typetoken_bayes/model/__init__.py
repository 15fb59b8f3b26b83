"""From a sample, a family and priors to a PyMC model."""
