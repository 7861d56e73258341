# The papers' studies. A plain `dvc repro` leaves them out: run `dvc repro studies/dvc.yaml`.
# A stage is added like this, and `make deps` fills in its source files:
#   NAME:
#     wdir: ..
#     cmd: python -P -m gridwright.pipelines.studies.NAME
#     deps: []
#     params: [studies/params.yaml: [seed, NAME]]
#     outs: [results/studies/NAME]
stages: {}
