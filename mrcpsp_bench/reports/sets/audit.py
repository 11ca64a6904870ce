"""Format what the check of a submission found, for a person or a script."""

import json

from mrcpsp_bench.reports.render.table import Column, Table
from mrcpsp_bench.reports.render.text_formats import to_csv, to_markdown
from mrcpsp_bench.studies.submissions import Audit, Finding


def format_audit(audit: Audit, form: str) -> str:
    """Return an audit as md, as json, or as csv, which has only the bad rows."""
    if form == "json":
        lists = ("bad", "records", "unchecked_better_bounds")
        findings = {key: [finding._asdict() for finding in getattr(audit, key)] for key in lists}
        return json.dumps({"valid": not audit.bad} | vars(audit) | findings, indent=1) + "\n"
    columns = [
        Column("ID" if key == "id" else key.capitalize(), key=key) for key in Finding._fields
    ]
    bad = Table("bad", "Bad rows", columns, audit.bad)
    if form == "csv":
        return to_csv([bad])
    counts = {
        "Rows": audit.rows,
        "Valid schedules": audit.schedules,
        "Bounds": audit.bounds,
        "Bad rows": len(audit.bad),
        "New records": len(audit.records) if audit.tables else None,
        "Better bounds, unchecked": len(audit.unchecked_better_bounds) if audit.tables else None,
    }
    notes = ["Reference values: {name} ({source}; {date}).".format(**t) for t in audit.tables]
    notes = notes or [
        "No reference table was used, so no value was compared with a best known value."
    ]
    notes.append("This check can refute a bound or a claim of optimality, but cannot prove either.")
    if audit.unchecked_better_bounds:
        notes.append(
            "Better bounds: the instances whose claimed lower bound or optimum is above the "
            "tables' bound. These claims have not been checked, since a submission has no proofs."
        )
    title = f"The submission is {'invalid' if audit.bad else 'valid'}"
    summary = Table("submission", title, list(map(Column, counts)), [[*counts.values()]], notes)
    records = Table("records", "New records", columns, audit.records)
    title = "Lower bounds above the best known, not checked"
    bounds = Table("bounds", title, columns, audit.unchecked_better_bounds)
    return to_markdown([table for table in (summary, bad, records, bounds) if table.rows])
