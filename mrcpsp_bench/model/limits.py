"""Size limits. Within them, every sum that a kernel forms fits in 64 bits."""

MAX_ACTIVITIES = 20_000
MAX_ARCS = 1_000_000
MAX_MODES = 100
MAX_RESOURCES = 100
MAX_VALUE = 10**12
MAX_FILE_BYTES = 64 * 2**20
