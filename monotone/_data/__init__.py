"""From a table to checked returns, in the order that the sampler takes them."""
