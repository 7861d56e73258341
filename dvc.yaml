# A stage depends on its data, then on the code that can change its result. A test checks the latter.
# One that reads trained models lists only its own code: it reruns whenever they are trained again.
stages:
  sources:
    cmd: python -P -m gridwright.pipelines.stages.sources
    deps: [data/loads, simulate, inputs, pipelines/data/sources, pipelines/stages/sources.py]
    params: [seed, sources]
    outs: [artifacts/sources.safetensors]

  # Sizing
  label:
    cmd: python -P -m gridwright.pipelines.stages.sizing.label
    deps: [artifacts/sources.safetensors, simulate, pipelines/data/sources,
           pipelines/data/scenarios, pipelines/data/sizing, pipelines/stages/sizing/label.py]
    params: [seed, scenarios, labels]
    outs: [artifacts/labels.parquet, artifacts/labelling.json]
  features:
    cmd: python -P -m gridwright.pipelines.stages.sizing.features
    deps: [artifacts/sources.safetensors, artifacts/labels.parquet, simulate, features/kinds.py,
           features/sizing, pipelines/data/sources, pipelines/data/scenarios, pipelines/data/sizing,
           models/learning/family.py, pipelines/stages/sizing/features.py]
    params: [seed, scenarios]
    outs: [artifacts/examples.parquet]
  train:
    foreach: ${families}
    do:
      cmd: python -P -m gridwright.pipelines.stages.sizing.train ${key}
      deps: [artifacts/sources.safetensors, artifacts/examples.parquet, simulate, features/kinds.py,
             features/sizing, models/sizing, models/learning, pipelines/data/sources,
             pipelines/data/scenarios, pipelines/data/sizing, pipelines/training/frame,
             pipelines/training/sizing, pipelines/stages/sizing/train.py]
      params: [seed, scenarios, emphasis, validation, "families.${key}"]
      outs: ["artifacts/models/${key}"]
  baselines:
    cmd: python -P -m gridwright.pipelines.stages.sizing.baselines
    deps: [artifacts/sources.safetensors, simulate, features/kinds.py, pipelines/data/sources,
           pipelines/data/scenarios, pipelines/evaluation, pipelines/stages/sizing/baselines.py]
    params: [seed, scenarios, baselines]
    outs: [artifacts/baselines.parquet]
  evaluate:
    cmd: python -P -m gridwright.pipelines.stages.sizing.evaluate
    deps: [artifacts/sources.safetensors, artifacts/labels.parquet, artifacts/examples.parquet,
           artifacts/baselines.parquet, artifacts/models, reporting/pages, pipelines/evaluation,
           pipelines/stages/sizing/evaluate.py]
    params: [seed, scenarios, baselines, families]
    outs: [artifacts/evaluation]
  register:
    cmd: python -P -m gridwright.pipelines.stages.sizing.register
    deps: [artifacts/sources.safetensors, artifacts/examples.parquet, artifacts/models,
           artifacts/evaluation, pipelines/training/champion.py, pipelines/stages/sizing/register.py]
    params: [seed, scenarios, validation, families, champion]
    outs: [mlruns/gridwright-sizing.json: {cache: false, persist: true}]

  # Dispatch
  dispatch_label:
    cmd: python -P -m gridwright.pipelines.stages.dispatch.label
    deps: [artifacts/sources.safetensors, simulate, features/kinds.py, features/dispatch.py, features/setpoints,
           models/dispatch, models/learning, pipelines/data/sources, pipelines/data/scenarios,
           pipelines/data/dispatch, pipelines/stages/dispatch/label.py]
    params: [seed, scenarios, dispatch.builds, dispatch.labels]
    outs: [artifacts/dispatch/months.parquet, artifacts/dispatch_years.parquet]
  dispatch_train:
    foreach: ${dispatch.families}
    do:
      cmd: python -P -m gridwright.pipelines.stages.dispatch.train ${key}
      deps: [artifacts/sources.safetensors, artifacts/dispatch/months.parquet,
             artifacts/dispatch_years.parquet, simulate,
             features/kinds.py, features/dispatch.py, features/setpoints, models/dispatch, models/learning,
             pipelines/data/sources, pipelines/data/scenarios, pipelines/data/dispatch,
             pipelines/training/frame, pipelines/training/dispatch,
             pipelines/stages/dispatch/train.py]
      params: [seed, scenarios, dispatch.builds, dispatch.emphasis, dispatch.setpoints,
               "dispatch.families.${key}"]
      outs: ["artifacts/dispatch/models/${key}"]
  dispatch_evaluate:
    cmd: python -P -m gridwright.pipelines.stages.dispatch.evaluate
    deps: [artifacts/sources.safetensors, artifacts/dispatch/models, reporting/pages,
           service/live/steppers.py, pipelines/evaluation, pipelines/stages/dispatch/evaluate.py]
    params: [seed, scenarios, dispatch.builds, dispatch.families, dispatch.evaluation]
    outs: [artifacts/dispatch/evaluation]
  dispatch_register:
    cmd: python -P -m gridwright.pipelines.stages.dispatch.register
    deps: [artifacts/sources.safetensors, artifacts/dispatch/months.parquet,
             artifacts/dispatch_years.parquet,
           artifacts/dispatch/models, artifacts/dispatch/evaluation, pipelines/training/champion.py,
           pipelines/stages/dispatch/register.py]
    params: [seed, scenarios, dispatch.builds, dispatch.emphasis, dispatch.families, champion]
    outs: [mlruns/gridwright-dispatch.json: {cache: false, persist: true}]

  # Load shapes
  shapes_train:
    foreach: ${shapes.families}
    do:
      cmd: python -P -m gridwright.pipelines.stages.shapes.train ${key}
      deps: [artifacts/sources.safetensors, simulate, inputs, features/shapes.py, models/shapes,
             models/learning, pipelines/data/sources, pipelines/data/shapes,
             pipelines/training/frame, pipelines/training/shapes, pipelines/stages/shapes/train.py]
      params: [seed, "shapes.families.${key}"]
      outs: ["artifacts/shapes/models/${key}"]
  shapes_evaluate:
    cmd: python -P -m gridwright.pipelines.stages.shapes.evaluate
    deps: [artifacts/sources.safetensors, artifacts/shapes/models, reporting/pages,
           pipelines/evaluation/shapes, pipelines/evaluation/outputs.py,
           pipelines/evaluation/summary.py, pipelines/stages/shapes/evaluate.py]
    params: [seed, shapes]
    outs: [artifacts/shapes/evaluation]
  shapes_register:
    cmd: python -P -m gridwright.pipelines.stages.shapes.register
    deps: [artifacts/sources.safetensors, artifacts/shapes/models, artifacts/shapes/evaluation,
           pipelines/training/champion.py, pipelines/stages/shapes/register.py]
    params: [shapes.families, champion]
    outs: [mlruns/gridwright-shapes.json: {cache: false, persist: true}]

  # Next year's saving, under the packaged controller
  realistic_features:
    cmd: python -P -m gridwright.pipelines.stages.realistic.features
    deps: [artifacts/sources.safetensors, models/packaged/shapes.safetensors, simulate, inputs,
           features, models/dispatch, models/learning, models/realistic, models/shapes, models/sizing,
           service/options.py, service/plausible_years.py, service/trained_models.py, pipelines/data,
           pipelines/stages/realistic/features.py]
    params: [seed, scenarios, realistic.pairs, realistic.labels]
    outs: [artifacts/realistic_features.parquet]
  realistic_label:
    cmd: python -P -m gridwright.pipelines.stages.realistic.label
    deps: [artifacts/sources.safetensors, artifacts/realistic_features.parquet,
           models/packaged/dispatch.safetensors, simulate, inputs, features, models/dispatch,
           models/learning, models/realistic, models/shapes, models/sizing, service/options.py,
           service/plausible_years.py, service/trained_models.py, pipelines/data,
           pipelines/stages/realistic/label.py]
    params: [seed, scenarios, realistic.pairs]
    outs: [artifacts/realistic/labels.parquet]
  realistic_train:
    foreach: ${realistic.families}
    do:
      cmd: python -P -m gridwright.pipelines.stages.realistic.train ${key}
      deps: [artifacts/realistic_features.parquet, artifacts/realistic/labels.parquet, simulate,
             inputs, features, models/dispatch, models/learning, models/realistic, models/shapes,
             models/sizing, service/options.py, service/plausible_years.py,
             service/trained_models.py, pipelines/data, pipelines/training/frame,
             pipelines/training/realistic, pipelines/stages/realistic/train.py]
      params: [seed, "realistic.families.${key}"]
      outs: ["artifacts/realistic/models/${key}"]
  realistic_evaluate:
    cmd: python -P -m gridwright.pipelines.stages.realistic.evaluate
    deps: [artifacts/sources.safetensors, artifacts/realistic/models, service, reporting/pages,
           pipelines/evaluation/realistic, pipelines/evaluation/outputs.py,
           pipelines/stages/realistic/evaluate.py]
    params: [seed, scenarios, realistic.pairs, realistic.evaluation]
    outs: [artifacts/realistic/evaluation]
  realistic_register:
    cmd: python -P -m gridwright.pipelines.stages.realistic.register
    deps: [artifacts/sources.safetensors, artifacts/realistic/models, artifacts/realistic/evaluation,
           pipelines/training/champion.py, pipelines/stages/realistic/register.py]
    params: [realistic.families, champion]
    outs: [mlruns/gridwright-realistic.json: {cache: false, persist: true}]

  metrics:
    cmd: python -P -m gridwright.pipelines.stages.metrics
    deps: [mlruns/gridwright-sizing.json, mlruns/gridwright-dispatch.json,
           mlruns/gridwright-shapes.json, mlruns/gridwright-realistic.json,
           pipelines/evaluation/headlines.py, pipelines/stages/metrics.py]
    metrics: [metrics.json: {cache: false}]

plots:
  - Mean regret:
      {template: bar_horizontal, x: regret_mean, y: {artifacts/evaluation/summary.csv: label}}
  - artifacts/models/forest/importances.csv: &importances
      {template: bar_horizontal_sorted, x: importance, y: feature}
  - artifacts/models/network/learning.csv: &losses {x: step, y: [train_loss, validation_loss]}
  - artifacts/models/genetic/learning.csv: *losses
  - Savings kept by controllers:
      {template: bar_horizontal, x: savings_kept, y: {artifacts/dispatch/evaluation/summary.csv: label}}
  - artifacts/dispatch/models/forest/importances.csv: *importances
  - artifacts/dispatch/models/network/learning.csv: *losses
  - artifacts/dispatch/models/fuzzy/learning.csv: *losses
  - artifacts/dispatch/models/genetic/learning.csv:
      x: step
      y: train_cost_change_generators
