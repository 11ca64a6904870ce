"""What can be said about an instance without scheduling it."""
