"""The compiled parts of a panel: what ties its regressions together, and the map from φ to θ."""
