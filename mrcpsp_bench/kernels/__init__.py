"""Compiled building blocks that every heuristic shares."""
