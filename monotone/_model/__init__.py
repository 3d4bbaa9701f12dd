"""What is assumed: the options, the factors, and the priors that the assets share."""
