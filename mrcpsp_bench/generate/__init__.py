"""Random networks and measures of the paper's design."""
