"""The reports of `run` and `readings`."""
