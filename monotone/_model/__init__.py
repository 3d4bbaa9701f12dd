"""What is assumed. `model.py` holds the whole model, and each of its parts has a file."""
