"""The arrays of a batch of partial schedules, and the kernels that extend them."""
