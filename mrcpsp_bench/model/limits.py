"""The limits have moved to `model/values.py`."""

from mrcpsp_bench.model.values import MAX_ACTIVITIES

__all__ = ["MAX_ACTIVITIES"]
