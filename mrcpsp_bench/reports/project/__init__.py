"""Reports on one schedule of one project."""
