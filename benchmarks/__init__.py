"""Speed and accuracy beside other tools. `make bench` runs them all; see docs/results.md."""
