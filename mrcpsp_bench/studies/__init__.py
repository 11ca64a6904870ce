"""The studies decide what to run: the paper's trials and comparisons, with settings and seeds."""
