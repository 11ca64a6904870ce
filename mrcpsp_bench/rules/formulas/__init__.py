"""The language of the rules: its names, its parser, and the instructions that it becomes."""
