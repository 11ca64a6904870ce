"""The solver `prove`: a schedule, and a lower bound with a proof that anyone can check."""
