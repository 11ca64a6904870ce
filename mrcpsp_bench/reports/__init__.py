"""Tables, statistics and plots, made from stored results."""
