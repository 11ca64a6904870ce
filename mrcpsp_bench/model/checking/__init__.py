"""Checkers of schedules. They share no code with the solvers."""
