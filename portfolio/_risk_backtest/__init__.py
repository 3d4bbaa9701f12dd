"""Checking a value at risk against the losses that followed."""
