"""How risk moves through time. Constant volatility is the plain case."""
