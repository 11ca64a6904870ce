"""The command line, with one thin command per file. A command's docstring is its --help text."""
