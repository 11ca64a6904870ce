"""Identify an instance by its content, whatever its file is called and however it was saved."""

from hashlib import blake2b

from mrcpsp_bench.model.instance import Instance


def content_digest(instance: Instance) -> str:
    """Return a hash of all the instance's numbers and arcs. Names have no effect on it."""
    numbers = (
        [resource[1:] for resource in instance.resources],
        [[mode[1:] for mode in activity.modes] for activity in instance.activities],
        instance.successors,
    )
    return blake2b(repr(numbers).encode(), digest_size=8).hexdigest()
