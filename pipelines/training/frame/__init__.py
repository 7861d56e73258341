"""What every model shares: `tuning`, the record of a `family`, `scores` and the `verdict`."""
