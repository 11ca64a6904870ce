"""Reports on sets of instances: the catalogue, their indicators, and checked submissions."""
