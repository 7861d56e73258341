"""One thin module per DVC stage, each run as `python -m`.

A stage reads its settings, calls the code that does the work, and writes under `artifacts/`.
"""
