"""Derive seeds that depend on what is computed, never on when or where."""

from hashlib import blake2b


def derive_seed(*identity: int | str) -> int:
    """Derive a seed from a seed and a task's identity. A spreadsheet can hold its 48 bits."""
    text = "/".join(map(str, identity))
    return int.from_bytes(blake2b(text.encode(), digest_size=6).digest(), "big")
