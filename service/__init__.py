"""One question, one answer: size, dispatch, uncertainty, a portfolio, and the live controller.

`answer` proposes and checks, as its `options` and `trained_models` say, and `result` holds what was
found, with its `project` against `today`. It draws nothing, and may import `models` and all below
it.
"""
