"""Instances, schedules, bounds and the verifier. Nothing here is compiled or does I/O."""
