"""Say in words what a proof of a lower bound shows, or why it was refused."""

import json

from mrcpsp_bench.model.result import Result
from mrcpsp_bench.reports.render.table import Column, Table
from mrcpsp_bench.reports.render.text_formats import to_csv


def describe_proof(result: Result) -> str:
    """Return what the result's checked proof shows, or an empty text if it has no proof."""
    if result.proof is None:
        return ""
    bound = result.proof["deadline"] + 1
    proved = f"A checked proof shows that no schedule is shorter than {bound}."
    if result.makespan == bound:
        return f"{proved} This schedule is therefore optimal."
    simple = result.lower_bound or 0
    if simple > bound:
        proved += f" The lower bound of {simple} is the bench's simple one, and has no such proof."
        if result.makespan == simple:
            return f"{proved} By that bound, this schedule is optimal."
    if result.makespan is None:
        return proved
    return f"{proved} The optimal makespan lies between {max(bound, simple)} and {result.makespan}."


def format_proof_verdict(bound: int | None, fault: str, form: str) -> str:
    """Render as md, csv or json the bound that a proof shows, or the fault for which it fails."""
    facts = {"valid": bound is not None, "lower_bound": bound, "fault": fault}
    if form == "json":
        return json.dumps(facts, indent=1) + "\n"
    if form == "csv":
        columns = [Column(key, key=key) for key in facts]
        return to_csv([Table("proof", "Proof", columns, [(bound is not None, bound, fault)])])
    if bound is None:
        return f"The proof is invalid: {fault}.\n"
    return f"The proof is valid. No schedule is shorter than {bound}.\n"
