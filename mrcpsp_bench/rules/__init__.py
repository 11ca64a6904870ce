"""Priority rules as formulas, and schedules that are built one activity at a time.

- `formulas/` parses a rule and turns it into instructions.
- `features/` computes what a rule can know of an instance before a schedule is begun.
- `building/` lays out many partial schedules as arrays, and has the kernels that extend them.
- `builder.py` offers all this to users as `ScheduleBuilder`. The other files here serve it.

docs/architecture.md explains the layout of the arrays, and how their indices stay in range.
"""
