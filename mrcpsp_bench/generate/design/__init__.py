"""Instances of a chosen design, and twins of the public sets. docs/generating.md has the method."""
