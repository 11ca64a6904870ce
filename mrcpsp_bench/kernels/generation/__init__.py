"""The schedule generation schemes, and the decoder that offers them to Python solvers."""
