"""Finding a workspace, and the models that are packaged or registered in it. It trains nothing.

`versions` finds, loads and promotes a model. It reads the `index`, which is a copy of what MLflow's
registry holds. The `ledger` is the history from which a clone's or a lost registry is built.
"""
