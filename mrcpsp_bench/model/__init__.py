"""Instances, schedules, bounds and the verifier: plain Python, without I/O."""
