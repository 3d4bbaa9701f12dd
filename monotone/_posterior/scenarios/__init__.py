"""Draws from a fit's posterior predictive distribution."""
