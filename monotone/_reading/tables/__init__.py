"""Stage 1: from bytes to a `Table`, whose columns have no meaning yet."""
