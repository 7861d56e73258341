"""One site's answer. `sizing` proposes and checks, as its `options` and `trained_models` say.

`what_if` and `causal` try other sizes, prices and strategies around an answer, within an
`allowance` of time. It may import the model store and all below `pipelines`.
"""
