"""Training the model of load shapes: its `trainer`, and its `validation` score."""
