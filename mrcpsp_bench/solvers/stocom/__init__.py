"""STOCOM, the stochastic construction method of Drexl and Gruenewald (section 2.2)."""
