"""The reference heuristic: a shrinking population of annealed schedules with priced modes.

docs/hybrid.md describes the method. `solver` runs its phases, and is the place to start.
"""
