"""From labels to a champion: examples, tuning, training, validation and retraining."""
