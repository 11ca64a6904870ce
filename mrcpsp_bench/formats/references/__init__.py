"""Tables of reference values, and submissions to them."""
