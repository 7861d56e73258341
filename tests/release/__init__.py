"""What release 0.1.0 (commit 779b6ea) stored and showed still opens and runs.

fixtures/ holds what that commit made and answered, and making/ makes it again. Never make it with
later code. The tests use public names and released import paths alone.
"""
