# Each stage depends on its data, then on the code that it imports. A test checks the latter.
stages:
  sources:
    cmd: python -P -m gridwright.pipelines.stages.sources
    deps: [data/loads, simulate, inputs, features, models, service, reporting, pipelines]
    params: [seed, sources]
    outs: [artifacts/sources.safetensors]

  label:
    cmd: python -P -m gridwright.pipelines.stages.sizing.label
    deps: [artifacts/sources.safetensors, simulate, inputs, features, models, service, reporting, pipelines]
    params: [seed, scenarios, labels]
    outs: [artifacts/labels.parquet]
    metrics: [artifacts/labelling.json]

  features:
    cmd: python -P -m gridwright.pipelines.stages.sizing.features
    deps: [artifacts/sources.safetensors, artifacts/labels.parquet, simulate, inputs, features, models, service, reporting, pipelines]
    params: [seed, scenarios]
    outs: [artifacts/examples.parquet]

  train:
    foreach: ${families}
    do:
      cmd: python -P -m gridwright.pipelines.stages.sizing.train ${key}
      deps: [artifacts/sources.safetensors, artifacts/examples.parquet, simulate, inputs, features, models, service, reporting, pipelines]
      params: [seed, scenarios, emphasis, validation, "families.${key}"]
      outs: ["artifacts/models/${key}"]

  baselines:
    cmd: python -P -m gridwright.pipelines.stages.sizing.baselines
    deps: [artifacts/sources.safetensors, simulate, inputs, features, models, service, reporting, pipelines]
    params: [seed, scenarios, baselines]
    outs: [artifacts/baselines.parquet]

  evaluate:
    cmd: python -P -m gridwright.pipelines.stages.sizing.evaluate
    deps: [artifacts/sources.safetensors, artifacts/labels.parquet, artifacts/examples.parquet, artifacts/baselines.parquet, artifacts/models, simulate, inputs, features, models, service, reporting, pipelines]
    params: [seed, scenarios, baselines, families]
    outs: [artifacts/evaluation]

  register:
    cmd: python -P -m gridwright.pipelines.stages.sizing.register
    deps: [artifacts/sources.safetensors, artifacts/examples.parquet, artifacts/models, artifacts/evaluation, simulate, inputs, features, models, service, reporting, pipelines]
    params: [seed, scenarios, validation, families, champion]
    outs:
      - mlruns/gridwright-sizing.json: {cache: false, persist: true}

  dispatch_label:
    cmd: python -P -m gridwright.pipelines.stages.dispatch.label
    deps: [artifacts/sources.safetensors, simulate, inputs, features, models, service, reporting, pipelines]
    params: [seed, scenarios, dispatch.builds, dispatch.labels]
    outs: [artifacts/dispatch/months.parquet]

  dispatch_train:
    foreach: ${dispatch.families}
    do:
      cmd: python -P -m gridwright.pipelines.stages.dispatch.train ${key}
      deps: [artifacts/sources.safetensors, artifacts/dispatch/months.parquet, simulate, inputs, features, models, service, reporting, pipelines]
      params: [seed, scenarios, dispatch.builds, dispatch.emphasis, "dispatch.families.${key}"]
      outs: ["artifacts/dispatch/models/${key}"]

  dispatch_evaluate:
    cmd: python -P -m gridwright.pipelines.stages.dispatch.evaluate
    deps: [artifacts/sources.safetensors, artifacts/dispatch/models, simulate, inputs, features, models, service, reporting, pipelines]
    params: [seed, scenarios, dispatch.builds, dispatch.families, dispatch.evaluation]
    outs: [artifacts/dispatch/evaluation]

  dispatch_register:
    cmd: python -P -m gridwright.pipelines.stages.dispatch.register
    deps: [artifacts/sources.safetensors, artifacts/dispatch/months.parquet, artifacts/dispatch/models, artifacts/dispatch/evaluation, simulate, inputs, features, models, service, reporting, pipelines]
    params: [seed, scenarios, dispatch.builds, dispatch.emphasis, dispatch.families]
    outs:
      - mlruns/gridwright-dispatch.json: {cache: false, persist: true}

metrics:
  - artifacts/evaluation/metrics.json
  - artifacts/dispatch/evaluation/metrics.json

plots:
  - Mean regret:
      template: bar_horizontal
      x: regret_mean
      y: {artifacts/evaluation/summary.csv: label}
  - artifacts/evaluation/regret_against_time.png
  - artifacts/evaluation/battery_size.png
  - artifacts/models/forest/importances.png
  - artifacts/models/network/learning.png
  - artifacts/models/genetic/learning.png
  - artifacts/dispatch/evaluation/savings_kept.png
  - artifacts/dispatch/models/network/learning.png
  - artifacts/dispatch/models/genetic/learning.png
  - artifacts/dispatch/models/fuzzy/learning.png
