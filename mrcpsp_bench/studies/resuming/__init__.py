"""What a command does with the results that its folder already holds.

`findings` looks at the files, `replay` runs a few of the results again, `decision` turns what was
found into a verdict on each stored result, `wording` says the decision, and `resume` applies it.
"""
