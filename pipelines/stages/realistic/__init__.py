"""The stages of the realistic model."""
