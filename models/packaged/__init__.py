"""The trained models that come with the package. `make packaged` writes them, and it has no code.

NAME.safetensors is the model that is registered as gridwright-NAME, and NAME.json its scores.
"""
