"""What every training stage shares: the `tuning`, the `scores`, and the record of a `family`."""
