"""Users' solvers: Python plug-ins, and programs in any language."""
