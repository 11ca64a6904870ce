"""Text files in general: encodings, CSV, JSON, numbers, names and safe writing."""
