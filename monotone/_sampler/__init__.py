"""Running the chains: their plan, the tasks, the two engines, and what is kept of the draws."""
