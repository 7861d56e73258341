"""What many battery sizes could save in a site's year, and how hard that is to keep.

`arbitrage` values energy and `shaving` values peaks, each in a few passes for all sizes together.
`encoding` joins them into a model's features. They may import `simulate`.
"""
