"""From an estimate and limits to optimal weights."""
