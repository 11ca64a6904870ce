"""A digest of the bench's own source, which shows whether stored results are this code's."""

from hashlib import blake2b
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# These layers only show results, and every command writes its tables anew.
_WITHOUT_EFFECT = ("cli", "reports")


def source_digest(package: Path = PACKAGE) -> str:
    """Hash the modules that can decide a result, whatever their place and their line ends."""
    digest = blake2b(digest_size=8)
    modules = {path.relative_to(package).parts: path for path in package.rglob("*.py")}
    for parts, path in sorted(modules.items()):
        # An editor's lock or backup file has a name that no module could have.
        if parts[0] not in _WITHOUT_EFFECT and path.stem.isidentifier():
            lines = path.read_bytes().splitlines()
            digest.update(b"\n".join([b"\0" + "/".join(parts).encode(), *lines]))
    return digest.hexdigest()
