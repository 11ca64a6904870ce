"""Matching instances with the rows of reference tables."""
