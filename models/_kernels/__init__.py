"""The compiled conditionals of one regression. `sweep` puts them in order."""
