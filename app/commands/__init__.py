"""One module for each command, registered by one line in `cli.py`.

They share `options` and `showing`. Each command's module is imported at every start, so its top
imports nothing heavy. The command that runs imports the rest in its own body, as `size` does
`portfolio`.
"""
