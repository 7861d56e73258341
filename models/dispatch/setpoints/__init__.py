"""Policies that set a connected battery's setpoints. Each has two heads, `levels` and `peaks`.

`heads` joins features, outputs and setpoints, `forms` evaluates a stored head, and `policy` is the
two together. `bill_training`, beside this folder, trains them.
"""
