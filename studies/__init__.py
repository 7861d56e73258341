"""The three papers as studies: one DVC stage each, in stages.yaml, on the frame in `frame`.

`loads/` holds users' own files, which setup.py keeps out of every distribution.
It may import `pipelines` and all below it. Nothing else imports it.
"""
