"""An answer shown: in the terminal, as a page, and as files.

It may import `service` and all below it.
"""
