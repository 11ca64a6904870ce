"""Readers and writers of instance files, schedule files and reference tables."""
