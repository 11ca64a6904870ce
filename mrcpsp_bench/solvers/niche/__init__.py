"""`niche`, a genetic algorithm whose members must keep a shrinking distance from each other.

docs/niche.md describes the method. Read `solver.py` first, and then `evolution.py`.
"""
