"""Many sites at once.

`members` finds the files, `batch` sizes them on all cores or a cluster, `journal` keeps each answer
under the `fingerprint` of its inputs, and `table` makes a row of each. `run` joins these.
"""
