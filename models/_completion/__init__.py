"""Completing draws of a regression's coefficients with the free variables of its PyMC model."""

from .variables import free_variables_behind

__all__ = ["free_variables_behind"]
