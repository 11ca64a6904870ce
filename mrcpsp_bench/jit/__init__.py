"""The compiler, which turns marked Python functions into machine code (see docs/compiler.md).

Only this layer imports numba and llvmlite. Other code marks its functions with `marks`, and takes
vector instructions from `tiles`, `floats` and `vectors`.
"""
