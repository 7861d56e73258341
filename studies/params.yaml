# The settings of the studies, a section for each. docs/studies.md explains them.
seed: 0
