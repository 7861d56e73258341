"""The stages that label, train, evaluate and register the sizing models."""
