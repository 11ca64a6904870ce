"""Settings that users can give, declared once with their rules and defaults."""
