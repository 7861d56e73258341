"""The stages of the model of load shapes."""
