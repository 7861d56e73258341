"""The one reader of text and workbooks: a file in, its cells as text out.

`files` opens every file that a user names. It may import `simulate` and `inputs.wording`.
"""
