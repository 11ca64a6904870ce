"""Priority rules as formulas, and schedules that are built one activity at a time.

- `formula` parses a rule, `program` turns it into instructions, and `evaluation` runs them.
- `survey` computes the features of an instance, with `budgets` and `plan` for its modes.
- `batch` and `state` lay out many instances and their partial schedules as arrays.
- `placing` takes a step in one of them, `choosing` follows a rule, and `stepping` serves them all.
- `builder` offers this to users, with `shared` for its copies and `ledger` for a solver's budget.
"""
