"""Sets of instances: finding them, fetching them, and matching them with reference values."""
