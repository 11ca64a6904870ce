"""The exact solver, which is a model for OR-Tools' CP-SAT."""
