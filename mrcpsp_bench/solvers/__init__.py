"""The built-in solvers. Each has the signature (instance, budget, seed) -> result."""
