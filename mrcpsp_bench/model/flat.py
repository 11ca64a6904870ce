"""The flat instance has moved to `model/arrays.py`."""

from mrcpsp_bench.model.arrays import FlatInstance

__all__ = ["FlatInstance"]
