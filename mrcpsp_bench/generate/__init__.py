"""The generator of the paper's random instances: their networks and their measures."""
