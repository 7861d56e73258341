"""The plumbing that every stage runs on: workspaces, settings, shards, tracking and registration.

Nothing here changes a result, so no stage lists it in dvc.yaml. It imports nothing else from
`pipelines`.
"""
