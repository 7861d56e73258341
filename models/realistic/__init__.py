"""The model of next year's saving under the learned controller: its file, and its network."""
