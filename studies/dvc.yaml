# The papers' studies. A plain `dvc repro` leaves them out: run `dvc repro studies/dvc.yaml`.
stages:
  vaish:
    wdir: ..
    cmd: python -P -m gridwright.pipelines.studies.vaish.stage
    deps: [studies/loads,
           simulate, inputs, features, models, pipelines/runtime, pipelines/sources,
           pipelines/learning, pipelines/store, pipelines/pages, pipelines/studies]
    params: [studies/params.yaml: [seed, vaish]]
    outs: [results/studies/vaish]

  riyaz:
    wdir: ..
    cmd: python -P -m gridwright.pipelines.studies.riyaz.stage
    deps: [simulate, inputs, features, models, pipelines/runtime, pipelines/sources,
           pipelines/learning, pipelines/store, pipelines/pages, pipelines/studies]
    params: [studies/params.yaml: [seed, riyaz]]
    outs: [results/studies/riyaz]

  singh:
    wdir: ..
    cmd: python -P -m gridwright.pipelines.studies.singh.stage
    deps: [simulate, inputs, features, models, pipelines/runtime, pipelines/sources,
           pipelines/learning, pipelines/store, pipelines/pages, pipelines/studies]
    params: [studies/params.yaml: [seed, singh]]
    outs: [results/studies/singh]
