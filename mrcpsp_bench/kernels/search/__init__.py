"""What runs a compiled search: its driver, its clock and its count of schedules."""
