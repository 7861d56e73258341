"""Electricity bills as people keep them: a table with a row, or a column, for each bill.

`months` and `periods` read when a bill is for, `amounts` its kWh and peak, and `reader` checks
them against each other. It may import `simulate`, `inputs.tables` and `inputs.series`.
"""
