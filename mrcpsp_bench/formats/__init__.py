"""Instance files, schedule files and reference tables, in and out."""
