"""The resource profile: how much of each renewable resource is in use at each time."""
