"""From load years to labelled data sets: `sources`, `scenarios`, then `sizing` and `dispatch`."""
