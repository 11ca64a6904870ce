"""The driver, the clock and the count of schedules of a compiled search."""
