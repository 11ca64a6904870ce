"""The reference heuristic, which anneals a shrinking population of schedules.

docs/hybrid.md describes the method. `solver` runs its phases, and is the place to start.
"""
