"""The three papers as studies: one DVC stage each, in studies/dvc.yaml, on the frame in `frame`.

It may import `pipelines` and all below it. Nothing else imports it.
"""
