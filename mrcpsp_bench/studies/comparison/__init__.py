"""The runs of `compare`: planning, sampling, sweeping and extending them."""
