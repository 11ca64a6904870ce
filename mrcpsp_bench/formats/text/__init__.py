"""Tools for any text file: encodings, CSV, JSON, numbers, names and safe writing."""
