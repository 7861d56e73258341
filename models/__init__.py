"""The surrogate families behind one interface, with their search spaces.

A trained model is plain arrays, so using one needs no training library. It may import `features`,
`inputs` and `simulate`.
"""
