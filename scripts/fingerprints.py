"""Write a public set's fingerprints, lower bounds and horizons, and print its digest.

Usage: python scripts/fingerprints.py NAME FOLDER_OR_ARCHIVE
"""

import sys

from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.analysis.digest import content_digest
from mrcpsp_bench.sets.catalogue import public_name, public_sets, set_digest
from mrcpsp_bench.sets.collect import collect_instances
from mrcpsp_bench.sets.entries import FINGERPRINTS, fingerprint, instance_of

name, path = sys.argv[1:]
entries = collect_instances([path])
if len(entries) != public_sets()[name].instances:
    sys.exit(f"{path} holds {len(entries)} instances, not {public_sets()[name].instances}")
digests = []
limits = []
for entry in entries:
    instance = instance_of(entry)
    known = bounds(instance)
    digests.append(content_digest(instance))
    limits.append(f"{public_name(entry.label)[0]} {known.lower or 0} {known.horizon}")
marks = [
    fingerprint(public_name(entry.label)[0], digest)
    for entry, content in zip(entries, digests, strict=True)
    for digest in (entry.digest, content)
]
for suffix, items in ((".txt", marks), (".bounds.txt", limits)):
    lines = [" ".join(items[at : at + 10]) + "\n" for at in range(0, len(items), 10)]
    (FINGERPRINTS / f"{name}{suffix}").write_text("".join(lines), encoding="ascii")
print(f'digest = "{set_digest(digests)}"')
