"""Names that have moved."""

from mrcpsp_bench.running.external.programs import InstanceFile
from mrcpsp_bench.running.harness import Outcome

__all__ = ["InstanceFile", "Outcome"]
