"""Rolling windows, the strategies run on them, and the accounts of what they earned."""
