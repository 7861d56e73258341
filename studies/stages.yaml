# The papers' studies. `make studies` makes this studies/dvc.yaml, so DVC sees them only once wanted.
stages:
  vaish:
    wdir: ..
    cmd: python -P -m gridwright.studies.vaish.stage
    deps: [studies/loads, simulate, inputs, features, models, reporting/pages, pipelines/data,
           pipelines/evaluation/outputs.py, studies/frame.py, studies/panels.py, studies/vaish]
    params: [studies/params.yaml: [seed, vaish]]
    outs: [results/studies/vaish]

  riyaz:
    wdir: ..
    cmd: python -P -m gridwright.studies.riyaz.stage
    deps: [simulate, features, models, reporting/pages, pipelines/data/sources,
           pipelines/evaluation/outputs.py, studies/frame.py, studies/panels.py, studies/riyaz]
    params: [studies/params.yaml: [seed, riyaz]]
    outs: [results/studies/riyaz]

  singh:
    wdir: ..
    cmd: python -P -m gridwright.studies.singh.stage
    deps: [simulate, inputs, reporting/pages, reporting/feeder,
           pipelines/evaluation/outputs.py, studies/frame.py, studies/singh]
    params: [studies/params.yaml: [seed, singh]]
    outs: [results/studies/singh]
