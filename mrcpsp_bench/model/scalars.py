"""The conversions have moved to `model/values.py`."""

from mrcpsp_bench.model.values import plain, plain_whole

__all__ = ["plain", "plain_whole"]
