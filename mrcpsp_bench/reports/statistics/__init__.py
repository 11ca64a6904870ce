"""Confidence intervals and tests on ranks."""
