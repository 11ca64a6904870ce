"""The methods. Each has the signature (instance, budget, seed) -> result."""
