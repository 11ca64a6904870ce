"""Readers of the published tables of reference values, and the format of submissions to them."""
