"""Makes ../fixtures with the release's code. From this checkout:

    git worktree add ../released 779b6ea && make -C ../released setup
    PYTHONPATH=tests ../released/.venv/bin/python -P -m release.making build/released

The last argument is a folder for the workspace, which is trained unless it already has been.
"""
