"""From the draws of the regressions, batch by batch, to what a `Fit` holds."""
