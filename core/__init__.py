"""What every package needs, and no statistics: errors, checks, progress, ArviZ, executors and files."""
