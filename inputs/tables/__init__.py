"""The one reader of text and workbooks: a file in, its cells as text out.

It may import `simulate`.
"""
