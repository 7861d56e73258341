"""The sizing data sets: the simulator's `labels`, and the `examples` made of them."""
