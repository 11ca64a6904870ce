"""From marked Python functions to machine code. Only this layer imports numba and llvmlite."""
