"""The compiler, which turns marked Python functions into machine code (see docs/compiler.md).

Only this layer imports numba and llvmlite. Other code uses it through `marks`.
"""
