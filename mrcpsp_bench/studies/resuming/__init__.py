"""What a command does with the results that its folder already holds.

Begin with `resume`, which looks at the files and takes these steps in turn: `replay` runs a few of
the results again, `decision` gives a verdict on each stored result, and `wording` says it.
"""
