"""What a policy sees when it sets a connected battery's setpoints, as scale-free numbers.

`scenarios` makes forecasts from recent days. From them, `levels` describes the trade in energy, and
`peaks` each demand charge, with `calendar`, and `year_ago` from the site's history. No feature
depends on the battery's state or on a later reading.
"""
