"""The settings that users can give, each declared once with its rule and default."""
