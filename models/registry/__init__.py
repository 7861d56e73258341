"""Finding a workspace, and the models that are registered in it. It trains nothing."""
