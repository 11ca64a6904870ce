"""The compiled building blocks that every heuristic shares."""
