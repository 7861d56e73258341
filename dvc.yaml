# Each stage depends on its data, then on the code that it imports. A test checks the latter.
stages:
  sources:
    cmd: python -P -m gridwright.pipelines.stages.sources
    deps: [data/loads,
           simulate, inputs, pipelines/runtime, pipelines/sources, pipelines/stages/sources.py]
    params: [seed, sources]
    outs: [artifacts/sources.safetensors]

  label:
    cmd: python -P -m gridwright.pipelines.stages.label
    deps: [artifacts/sources.safetensors,
           simulate, inputs/atomic.py, pipelines/runtime, pipelines/sources, pipelines/scenarios,
           pipelines/learning/labels.py, pipelines/stages/label.py]
    params: [seed, scenarios, labels]
    outs: [artifacts/labels.parquet]
    metrics: [artifacts/labelling.json]

  features:
    cmd: python -P -m gridwright.pipelines.stages.features
    deps: [artifacts/sources.safetensors, artifacts/labels.parquet,
           simulate, inputs/atomic.py, features, pipelines/runtime, pipelines/sources,
           pipelines/scenarios, pipelines/learning, pipelines/stages/features.py]
    params: [seed, scenarios]
    outs: [artifacts/examples.parquet]

  train:
    foreach: ${families}
    do:
      cmd: python -P -m gridwright.pipelines.stages.train ${key}
      deps: [artifacts/sources.safetensors, artifacts/examples.parquet,
             simulate, inputs/atomic.py, features, models, pipelines/runtime, pipelines/sources,
             pipelines/scenarios, pipelines/learning, pipelines/scoring, pipelines/store,
             pipelines/stages/train.py]
      params: [seed, scenarios, emphasis, validation, "families.${key}"]
      outs: ["artifacts/models/${key}"]

  baselines:
    cmd: python -P -m gridwright.pipelines.stages.baselines
    deps: [artifacts/sources.safetensors,
           simulate, inputs/atomic.py, features/kinds.py, pipelines/runtime, pipelines/sources,
           pipelines/scenarios, pipelines/scoring, pipelines/stages/baselines.py]
    params: [seed, scenarios, baselines]
    outs: [artifacts/baselines.parquet]

  evaluate:
    cmd: python -P -m gridwright.pipelines.stages.evaluate
    deps: [artifacts/sources.safetensors, artifacts/labels.parquet, artifacts/examples.parquet,
           artifacts/baselines.parquet, artifacts/models,
           simulate, inputs/atomic.py, features, models, pipelines/runtime, pipelines/sources,
           pipelines/scenarios, pipelines/learning, pipelines/scoring, pipelines/store,
           pipelines/pages, pipelines/stages/evaluate.py]
    params: [seed, scenarios, baselines, families]
    outs: [artifacts/evaluation]

  register:
    cmd: python -P -m gridwright.pipelines.stages.register
    deps: [artifacts/sources.safetensors, artifacts/examples.parquet, artifacts/models,
           artifacts/evaluation,
           simulate, inputs, features, models, pipelines/runtime, pipelines/sources,
           pipelines/scenarios, pipelines/learning, pipelines/scoring, pipelines/store,
           pipelines/stages/register.py]
    params: [seed, scenarios, validation, families, champion]
    outs:
      - mlruns/gridwright-sizing.json: {cache: false, persist: true}

  dispatch_label:
    cmd: python -P -m gridwright.pipelines.dispatch.label
    deps: [artifacts/sources.safetensors,
           simulate, inputs/atomic.py, features, models, pipelines/runtime, pipelines/sources,
           pipelines/scenarios, pipelines/dispatch]
    params: [seed, scenarios, dispatch.builds, dispatch.labels]
    outs: [artifacts/dispatch/months.parquet]

  dispatch_train:
    foreach: ${dispatch.families}
    do:
      cmd: python -P -m gridwright.pipelines.dispatch.train ${key}
      deps: [artifacts/sources.safetensors, artifacts/dispatch/months.parquet,
             simulate, inputs/atomic.py, features, models, pipelines/runtime, pipelines/sources,
             pipelines/scenarios, pipelines/learning, pipelines/store, pipelines/dispatch]
      params: [seed, scenarios, dispatch.builds, dispatch.emphasis, "dispatch.families.${key}"]
      outs: ["artifacts/dispatch/models/${key}"]

  dispatch_evaluate:
    cmd: python -P -m gridwright.pipelines.dispatch.evaluate
    deps: [artifacts/sources.safetensors, artifacts/dispatch/models,
           simulate, inputs/atomic.py, features, models, pipelines/runtime, pipelines/sources,
           pipelines/scenarios, pipelines/learning, pipelines/scoring, pipelines/store,
           pipelines/dispatch]
    params: [seed, scenarios, dispatch.builds, dispatch.families, dispatch.evaluation]
    outs: [artifacts/dispatch/evaluation]

  dispatch_register:
    cmd: python -P -m gridwright.pipelines.dispatch.register
    deps: [artifacts/sources.safetensors, artifacts/dispatch/months.parquet,
           artifacts/dispatch/models, artifacts/dispatch/evaluation,
           simulate, inputs, features, models, pipelines/runtime, pipelines/sources,
           pipelines/scenarios, pipelines/learning, pipelines/store, pipelines/dispatch]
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
