"""Read the CPU quota that Linux's control groups put on this process, as in a container.

loky's `cpu_count` reads the root group alone, and so misses the quota of a systemd unit or a job.
"""

import math
from contextlib import suppress
from pathlib import Path

_GROUPS, _MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def cpu_quota() -> float:
    """Return the lowest quota of this process's groups and their parents, in cores, or infinity."""
    folders = [_MOUNT, _MOUNT / "cpu"]
    with suppress(OSError, ValueError):
        for line in _GROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):  # Version 2 names none.
                group = Path(name.lstrip("/"))
                folders += [_MOUNT / controllers / part for part in (group, *group.parents)]
    return min(map(_quota_of, folders))


def _quota_of(folder: Path) -> float:
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # Versions 2 and 1.
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((folder / f).read_text() for f in files).split())
            if min(quota, period) > 0:  # No quota is written as "max" or -1.
                return quota / period
    return math.inf
