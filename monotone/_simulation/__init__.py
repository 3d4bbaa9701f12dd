"""Generators of panels with a known truth, and scores against it."""
