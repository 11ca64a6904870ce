"""Bounds, indicators and other facts about an instance that need no schedule."""
