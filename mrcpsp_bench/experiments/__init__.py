"""Configuration, trials, execution and the result store."""
