"""The exact solver: a model for OR-Tools' CP-SAT."""
