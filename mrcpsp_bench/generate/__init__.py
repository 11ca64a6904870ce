"""Random instances: the paper's here, and those of any design in `design/`."""
