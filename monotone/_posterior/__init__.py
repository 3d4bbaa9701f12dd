"""The result: `Fit`, its draws, its file and its pictures."""
