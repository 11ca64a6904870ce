"""Tables, statistics and plots, made from stored records."""
