"""A solver for multi-mode projects, which fits `hybrid`'s schedule into ever shorter deadlines.

It also proves a lower bound. docs/portfolio.md describes the method, and `phases` is the place to
start.
"""
