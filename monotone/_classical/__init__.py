"""Point estimates: the MLE, the factor model and Ledoit's combination."""
