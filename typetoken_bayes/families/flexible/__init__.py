"""The flexible family: types as a Poisson process over log rate, with a smooth random intensity."""
