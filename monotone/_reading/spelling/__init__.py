"""How people spell numbers, dates and the names of columns. Every stage uses these."""
