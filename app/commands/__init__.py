"""One module for each command, registered by one line in `cli.py`.

Every module here is imported at each start, so it imports only `typer`, `options` and `terminal` at
its top. The command that runs imports the rest in its own body.
"""
