"""Identify an instance by its content, whatever its file is called and however it was saved."""

from hashlib import blake2b

from mrcpsp_bench.model.instance import Instance


def content_digest(instance: Instance) -> str:
    """Return a hash of all the instance's numbers and arcs. Names have no effect on it."""
    return digests_of(instance)[0]


def digests_of(instance: Instance) -> tuple[str, str]:
    """Return the content digest, and the one that seeds derive from, which ignores row order.

    Stored results rest on both, so the texts that they hash must never change. Each is the `repr`
    of nested lists and tuples, put together from parts because that is three times as quick.
    """
    mode = f"({', '.join(['%d'] * len(instance.resources))})".replace("(%d)", "(%d,)")
    modes = [
        f"[{', '.join([f'({duration}, {mode % demands})' for _, duration, demands in choices])}]"
        for _, choices, _ in instance.activities
    ]
    limits = [resource[1:] for resource in instance.resources]
    successors = instance.successors
    in_order = [f"({modes[at]}, {len(successors[at])})" for at in instance.order]
    content = _hash(f"({limits}, [{', '.join(modes)}], {successors})")
    return content, _hash(f"({limits}, [{', '.join(in_order)}])")


def _hash(text: str) -> str:
    return blake2b(text.encode(), digest_size=8).hexdigest()
