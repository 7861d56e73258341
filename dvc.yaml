# Each stage lists its data, then every source file that it imports. `make deps` updates the latter.
stages:
  sources:
    cmd: python -P -m gridwright.pipelines.stages.sources
    deps: [
      data/loads,
      simulate/arrays.py, simulate/errors.py, simulate/pv.py, simulate/timeline.py,
      simulate/wind.py, inputs/atomic.py, inputs/series/__init__.py, inputs/series/align.py,
      inputs/series/assemble.py, inputs/series/calendar.py, inputs/series/channels.py,
      inputs/series/clock.py, inputs/series/columns.py, inputs/series/containers.py,
      inputs/series/dates.py, inputs/series/day_slots.py, inputs/series/green_button.py,
      inputs/series/grid.py, inputs/series/inline.py, inputs/series/layouts.py,
      inputs/series/limits.py, inputs/series/model.py, inputs/series/nem12.py,
      inputs/series/numbers.py, inputs/series/reader.py, inputs/series/register.py,
      inputs/series/repair.py, inputs/series/shapes.py, inputs/series/stamps.py,
      inputs/series/stated.py, inputs/series/steps.py, inputs/series/table.py,
      inputs/series/text.py, inputs/series/units.py, inputs/series/words.py, inputs/series/zones.py,
      pipelines/imports.py, pipelines/parallel.py, pipelines/seeds.py, pipelines/settings.py,
      pipelines/sources/library.py, pipelines/sources/noise.py, pipelines/sources/own_loads.py,
      pipelines/sources/packaged.py, pipelines/sources/synthetic_climates.py,
      pipelines/sources/synthetic_loads.py, pipelines/stage_dependencies.py,
      pipelines/stages/running.py, pipelines/stages/sources.py, pipelines/workspace.py]
    params: [seed, sources]
    outs: [artifacts/sources.safetensors]

  label:
    cmd: python -P -m gridwright.pipelines.stages.label
    deps: [
      artifacts/sources.safetensors,
      simulate/arrays.py, simulate/audit.py, simulate/billing.py, simulate/compiled.py,
      simulate/convex/budgets.py, simulate/convex/curves.py, simulate/convex/cuts.py,
      simulate/convex/offers.py, simulate/convex/peaks.py, simulate/convex/planes.py,
      simulate/convex/plant.py, simulate/convex/problem.py, simulate/convex/relaxation.py,
      simulate/convex/settle.py, simulate/convex/simplex.py, simulate/convex/storage.py,
      simulate/dispatch/causal/caps.py, simulate/dispatch/causal/knowledge.py,
      simulate/dispatch/causal/like_days.py, simulate/dispatch/causal/loop.py,
      simulate/dispatch/causal/memory.py, simulate/dispatch/causal/outlook.py,
      simulate/dispatch/causal/step.py, simulate/dispatch/commitment.py,
      simulate/dispatch/foresight.py, simulate/dispatch/linear.py, simulate/dispatch/optimal.py,
      simulate/dispatch/program.py, simulate/dispatch/rules.py, simulate/dispatch/strategies.py,
      simulate/dispatch/swarm.py, simulate/dispatch/tally.py, simulate/effort.py,
      simulate/equipment.py, simulate/errors.py, simulate/finance.py, simulate/outcome.py,
      simulate/pricing.py, simulate/rainflow.py, simulate/schedule.py, simulate/shortfall.py,
      simulate/site.py, simulate/sizing/exact.py, simulate/sizing/search.py,
      simulate/sizing/space.py, simulate/tariff.py, simulate/timeline.py, inputs/atomic.py,
      pipelines/imports.py, pipelines/learning/labels.py, pipelines/parallel.py,
      pipelines/scenarios/design.py, pipelines/scenarios/draws.py, pipelines/scenarios/equipment.py,
      pipelines/scenarios/sites.py, pipelines/scenarios/tariffs.py, pipelines/seeds.py,
      pipelines/settings.py, pipelines/shards.py, pipelines/sources/library.py,
      pipelines/sources/noise.py, pipelines/stage_dependencies.py, pipelines/stages/label.py,
      pipelines/stages/running.py, pipelines/workspace.py]
    params: [seed, scenarios, labels]
    outs: [artifacts/labels.parquet]
    metrics: [artifacts/labelling.json]

  features:
    cmd: python -P -m gridwright.pipelines.stages.features
    deps: [
      artifacts/sources.safetensors, artifacts/labels.parquet,
      simulate/arrays.py, simulate/audit.py, simulate/billing.py, simulate/compiled.py,
      simulate/convex/budgets.py, simulate/convex/curves.py, simulate/convex/cuts.py,
      simulate/convex/offers.py, simulate/convex/peaks.py, simulate/convex/planes.py,
      simulate/convex/plant.py, simulate/convex/problem.py, simulate/convex/relaxation.py,
      simulate/convex/settle.py, simulate/convex/simplex.py, simulate/convex/storage.py,
      simulate/dispatch/causal/caps.py, simulate/dispatch/causal/knowledge.py,
      simulate/dispatch/causal/like_days.py, simulate/dispatch/causal/loop.py,
      simulate/dispatch/causal/memory.py, simulate/dispatch/causal/outlook.py,
      simulate/dispatch/causal/step.py, simulate/dispatch/commitment.py,
      simulate/dispatch/foresight.py, simulate/dispatch/linear.py, simulate/dispatch/optimal.py,
      simulate/dispatch/program.py, simulate/dispatch/rules.py, simulate/dispatch/strategies.py,
      simulate/dispatch/swarm.py, simulate/dispatch/tally.py, simulate/effort.py,
      simulate/equipment.py, simulate/errors.py, simulate/finance.py, simulate/outcome.py,
      simulate/pricing.py, simulate/rainflow.py, simulate/schedule.py, simulate/shortfall.py,
      simulate/site.py, simulate/sizing/exact.py, simulate/sizing/search.py,
      simulate/sizing/space.py, simulate/tariff.py, simulate/timeline.py, inputs/atomic.py,
      features/firm.py, features/frame.py, features/kinds.py, features/measures.py,
      features/sizing.py, features/sketch.py, pipelines/imports.py, pipelines/learning/examples.py,
      pipelines/learning/labels.py, pipelines/parallel.py, pipelines/scenarios/design.py,
      pipelines/scenarios/draws.py, pipelines/scenarios/equipment.py, pipelines/scenarios/sites.py,
      pipelines/scenarios/tariffs.py, pipelines/seeds.py, pipelines/settings.py,
      pipelines/shards.py, pipelines/sources/library.py, pipelines/sources/noise.py,
      pipelines/stage_dependencies.py, pipelines/stages/features.py, pipelines/stages/running.py,
      pipelines/workspace.py]
    params: [seed, scenarios]
    outs: [artifacts/examples.parquet]

  train:
    foreach: ${families}
    do:
      cmd: python -P -m gridwright.pipelines.stages.train ${key}
      deps: [
        artifacts/sources.safetensors, artifacts/examples.parquet,
        simulate/arrays.py, simulate/audit.py, simulate/billing.py, simulate/compiled.py,
        simulate/convex/budgets.py, simulate/convex/curves.py, simulate/convex/cuts.py,
        simulate/convex/offers.py, simulate/convex/peaks.py, simulate/convex/planes.py,
        simulate/convex/plant.py, simulate/convex/problem.py, simulate/convex/relaxation.py,
        simulate/convex/settle.py, simulate/convex/simplex.py, simulate/convex/storage.py,
        simulate/dispatch/causal/caps.py, simulate/dispatch/causal/knowledge.py,
        simulate/dispatch/causal/like_days.py, simulate/dispatch/causal/loop.py,
        simulate/dispatch/causal/memory.py, simulate/dispatch/causal/outlook.py,
        simulate/dispatch/causal/step.py, simulate/dispatch/commitment.py,
        simulate/dispatch/foresight.py, simulate/dispatch/linear.py, simulate/dispatch/optimal.py,
        simulate/dispatch/program.py, simulate/dispatch/rules.py, simulate/dispatch/strategies.py,
        simulate/dispatch/swarm.py, simulate/dispatch/tally.py, simulate/effort.py,
        simulate/equipment.py, simulate/errors.py, simulate/finance.py, simulate/outcome.py,
        simulate/pricing.py, simulate/rainflow.py, simulate/schedule.py, simulate/shortfall.py,
        simulate/site.py, simulate/sizing/exact.py, simulate/sizing/search.py,
        simulate/sizing/space.py, simulate/sizing/swarm.py, simulate/tariff.py,
        simulate/timeline.py, inputs/atomic.py, features/firm.py, features/frame.py,
        features/kinds.py, features/measures.py, features/sizing.py, features/sketch.py,
        models/checkpoints.py, models/dense.py, models/evolution.py, models/families.py,
        models/family.py, models/forest.py, models/genetic.py, models/loss.py, models/model_file.py,
        models/network.py, models/sizing.py, models/training_range.py, pipelines/imports.py,
        pipelines/learning/charts.py, pipelines/learning/examples.py, pipelines/learning/labels.py,
        pipelines/learning/training.py, pipelines/learning/tuning.py,
        pipelines/learning/validation.py, pipelines/parallel.py, pipelines/scenarios/design.py,
        pipelines/scenarios/draws.py, pipelines/scenarios/equipment.py,
        pipelines/scenarios/sites.py, pipelines/scenarios/tariffs.py, pipelines/scoring/answers.py,
        pipelines/scoring/regret.py, pipelines/seeds.py, pipelines/settings.py,
        pipelines/sources/library.py, pipelines/sources/noise.py, pipelines/stage_dependencies.py,
        pipelines/stages/running.py, pipelines/stages/train.py, pipelines/store/runs.py,
        pipelines/store/store_location.py, pipelines/store/tracking.py, pipelines/workspace.py]
      params: [seed, scenarios, emphasis, validation, "families.${key}"]
      outs: ["artifacts/models/${key}"]

  baselines:
    cmd: python -P -m gridwright.pipelines.stages.baselines
    deps: [
      artifacts/sources.safetensors,
      simulate/arrays.py, simulate/audit.py, simulate/billing.py, simulate/compiled.py,
      simulate/convex/budgets.py, simulate/convex/curves.py, simulate/convex/cuts.py,
      simulate/convex/offers.py, simulate/convex/peaks.py, simulate/convex/planes.py,
      simulate/convex/plant.py, simulate/convex/problem.py, simulate/convex/relaxation.py,
      simulate/convex/settle.py, simulate/convex/simplex.py, simulate/convex/storage.py,
      simulate/dispatch/causal/caps.py, simulate/dispatch/causal/knowledge.py,
      simulate/dispatch/causal/like_days.py, simulate/dispatch/causal/loop.py,
      simulate/dispatch/causal/memory.py, simulate/dispatch/causal/outlook.py,
      simulate/dispatch/causal/step.py, simulate/dispatch/commitment.py,
      simulate/dispatch/foresight.py, simulate/dispatch/linear.py, simulate/dispatch/optimal.py,
      simulate/dispatch/program.py, simulate/dispatch/rules.py, simulate/dispatch/strategies.py,
      simulate/dispatch/swarm.py, simulate/dispatch/tally.py, simulate/effort.py,
      simulate/equipment.py, simulate/errors.py, simulate/finance.py, simulate/outcome.py,
      simulate/pricing.py, simulate/rainflow.py, simulate/schedule.py, simulate/shortfall.py,
      simulate/site.py, simulate/sizing/exact.py, simulate/sizing/search.py,
      simulate/sizing/space.py, simulate/sizing/swarm.py, simulate/tariff.py, simulate/timeline.py,
      inputs/atomic.py, features/kinds.py, pipelines/imports.py, pipelines/parallel.py,
      pipelines/scenarios/design.py, pipelines/scenarios/draws.py, pipelines/scenarios/equipment.py,
      pipelines/scenarios/sites.py, pipelines/scenarios/tariffs.py, pipelines/scoring/answers.py,
      pipelines/scoring/baselines.py, pipelines/seeds.py, pipelines/settings.py,
      pipelines/shards.py, pipelines/sources/library.py, pipelines/sources/noise.py,
      pipelines/stage_dependencies.py, pipelines/stages/baselines.py, pipelines/stages/running.py,
      pipelines/workspace.py]
    params: [seed, scenarios, baselines]
    outs: [artifacts/baselines.parquet]

  evaluate:
    cmd: python -P -m gridwright.pipelines.stages.evaluate
    deps: [
      artifacts/sources.safetensors, artifacts/labels.parquet, artifacts/examples.parquet,
      artifacts/baselines.parquet, artifacts/models,
      simulate/arrays.py, simulate/audit.py, simulate/billing.py, simulate/compiled.py,
      simulate/convex/budgets.py, simulate/convex/curves.py, simulate/convex/cuts.py,
      simulate/convex/offers.py, simulate/convex/peaks.py, simulate/convex/planes.py,
      simulate/convex/plant.py, simulate/convex/problem.py, simulate/convex/relaxation.py,
      simulate/convex/settle.py, simulate/convex/simplex.py, simulate/convex/storage.py,
      simulate/dispatch/causal/caps.py, simulate/dispatch/causal/knowledge.py,
      simulate/dispatch/causal/like_days.py, simulate/dispatch/causal/loop.py,
      simulate/dispatch/causal/memory.py, simulate/dispatch/causal/outlook.py,
      simulate/dispatch/causal/step.py, simulate/dispatch/commitment.py,
      simulate/dispatch/foresight.py, simulate/dispatch/linear.py, simulate/dispatch/optimal.py,
      simulate/dispatch/program.py, simulate/dispatch/rules.py, simulate/dispatch/strategies.py,
      simulate/dispatch/swarm.py, simulate/dispatch/tally.py, simulate/effort.py,
      simulate/equipment.py, simulate/errors.py, simulate/finance.py, simulate/outcome.py,
      simulate/pricing.py, simulate/rainflow.py, simulate/schedule.py, simulate/shortfall.py,
      simulate/site.py, simulate/sizing/exact.py, simulate/sizing/search.py,
      simulate/sizing/space.py, simulate/sizing/swarm.py, simulate/tariff.py, simulate/timeline.py,
      inputs/atomic.py, features/firm.py, features/frame.py, features/kinds.py,
      features/measures.py, features/sizing.py, features/sketch.py, models/checkpoints.py,
      models/dense.py, models/evolution.py, models/families.py, models/family.py, models/forest.py,
      models/genetic.py, models/loss.py, models/model_file.py, models/network.py, models/sizing.py,
      models/training_range.py, pipelines/imports.py, pipelines/learning/charts.py,
      pipelines/learning/examples.py, pipelines/learning/labels.py, pipelines/pages/__init__.py,
      pipelines/pages/blocks.py, pipelines/pages/figures.py, pipelines/pages/page.py,
      pipelines/parallel.py, pipelines/scenarios/design.py, pipelines/scenarios/draws.py,
      pipelines/scenarios/equipment.py, pipelines/scenarios/sites.py,
      pipelines/scenarios/tariffs.py, pipelines/scoring/answers.py, pipelines/scoring/baselines.py,
      pipelines/scoring/comparison.py, pipelines/scoring/comparison_charts.py,
      pipelines/scoring/comparison_text.py, pipelines/scoring/contenders.py,
      pipelines/scoring/evaluation.py, pipelines/scoring/evaluation_page.py,
      pipelines/scoring/regret.py, pipelines/seeds.py, pipelines/settings.py,
      pipelines/sources/library.py, pipelines/sources/noise.py, pipelines/stage_dependencies.py,
      pipelines/stages/evaluate.py, pipelines/stages/running.py, pipelines/store/runs.py,
      pipelines/store/store_location.py, pipelines/store/tracking.py, pipelines/workspace.py]
    params: [seed, scenarios, baselines, families]
    outs: [artifacts/evaluation]

  register:
    cmd: python -P -m gridwright.pipelines.stages.register
    deps: [
      artifacts/sources.safetensors, artifacts/examples.parquet, artifacts/models,
      artifacts/evaluation,
      simulate/arrays.py, simulate/audit.py, simulate/billing.py, simulate/compiled.py,
      simulate/convex/budgets.py, simulate/convex/curves.py, simulate/convex/cuts.py,
      simulate/convex/offers.py, simulate/convex/peaks.py, simulate/convex/planes.py,
      simulate/convex/plant.py, simulate/convex/problem.py, simulate/convex/relaxation.py,
      simulate/convex/settle.py, simulate/convex/simplex.py, simulate/convex/storage.py,
      simulate/dispatch/causal/caps.py, simulate/dispatch/causal/knowledge.py,
      simulate/dispatch/causal/like_days.py, simulate/dispatch/causal/loop.py,
      simulate/dispatch/causal/memory.py, simulate/dispatch/causal/outlook.py,
      simulate/dispatch/causal/step.py, simulate/dispatch/commitment.py,
      simulate/dispatch/foresight.py, simulate/dispatch/linear.py, simulate/dispatch/optimal.py,
      simulate/dispatch/program.py, simulate/dispatch/rules.py, simulate/dispatch/strategies.py,
      simulate/dispatch/swarm.py, simulate/dispatch/tally.py, simulate/effort.py,
      simulate/equipment.py, simulate/errors.py, simulate/finance.py, simulate/outcome.py,
      simulate/pricing.py, simulate/pv.py, simulate/rainflow.py, simulate/schedule.py,
      simulate/shortfall.py, simulate/site.py, simulate/sizing/exact.py, simulate/sizing/search.py,
      simulate/sizing/space.py, simulate/sizing/swarm.py, simulate/tariff.py, simulate/timeline.py,
      simulate/wind.py, inputs/atomic.py, inputs/sections/battery.py, inputs/sections/context.py,
      inputs/sections/field.py, inputs/sections/generators.py, inputs/sections/grid.py,
      inputs/sections/pv.py, inputs/sections/renewables.py, inputs/sections/sizes.py,
      inputs/sections/weather.py, inputs/sections/wind.py, inputs/sections/windows.py,
      inputs/series/__init__.py, inputs/series/align.py, inputs/series/assemble.py,
      inputs/series/calendar.py, inputs/series/channels.py, inputs/series/clock.py,
      inputs/series/columns.py, inputs/series/containers.py, inputs/series/dates.py,
      inputs/series/day_slots.py, inputs/series/green_button.py, inputs/series/grid.py,
      inputs/series/inline.py, inputs/series/layouts.py, inputs/series/limits.py,
      inputs/series/model.py, inputs/series/nem12.py, inputs/series/numbers.py,
      inputs/series/reader.py, inputs/series/register.py, inputs/series/repair.py,
      inputs/series/shapes.py, inputs/series/stamps.py, inputs/series/stated.py,
      inputs/series/steps.py, inputs/series/table.py, inputs/series/text.py, inputs/series/units.py,
      inputs/series/words.py, inputs/series/zones.py, inputs/site_file.py, inputs/site_json.py,
      inputs/site_text.py, inputs/urdb.py, inputs/weather/__init__.py, inputs/weather/calendar.py,
      inputs/weather/headings.py, inputs/weather/model.py, inputs/weather/plain.py,
      inputs/weather/reader.py, inputs/weather/services.py, inputs/weather/spacing.py,
      inputs/weather/stations.py, inputs/weather/table.py, features/firm.py, features/frame.py,
      features/kinds.py, features/measures.py, features/sizing.py, features/sketch.py,
      models/checkpoints.py, models/dense.py, models/evolution.py, models/families.py,
      models/family.py, models/forest.py, models/genetic.py, models/loss.py, models/model_file.py,
      models/network.py, models/sizing.py, models/training_range.py, pipelines/imports.py,
      pipelines/learning/champion.py, pipelines/learning/contest.py, pipelines/learning/examples.py,
      pipelines/learning/labels.py, pipelines/learning/validation.py, pipelines/parallel.py,
      pipelines/scenarios/design.py, pipelines/scenarios/draws.py, pipelines/scenarios/equipment.py,
      pipelines/scenarios/sites.py, pipelines/scenarios/tariffs.py, pipelines/scoring/answers.py,
      pipelines/scoring/regret.py, pipelines/seeds.py, pipelines/settings.py,
      pipelines/sources/library.py, pipelines/sources/noise.py, pipelines/stage_dependencies.py,
      pipelines/stages/register.py, pipelines/stages/running.py, pipelines/store/ledger.py,
      pipelines/store/registration.py, pipelines/store/registry.py, pipelines/store/runs.py,
      pipelines/store/served_sizing.py, pipelines/store/store_location.py,
      pipelines/store/tracking.py, pipelines/workspace.py]
    params: [seed, scenarios, validation, families, champion]
    outs:
      - mlruns/gridwright-sizing.json: {cache: false, persist: true}

  dispatch_label:
    cmd: python -P -m gridwright.pipelines.dispatch.label
    deps: [
      artifacts/sources.safetensors,
      simulate/arrays.py, simulate/audit.py, simulate/billing.py, simulate/compiled.py,
      simulate/convex/budgets.py, simulate/convex/curves.py, simulate/convex/cuts.py,
      simulate/convex/offers.py, simulate/convex/peaks.py, simulate/convex/planes.py,
      simulate/convex/plant.py, simulate/convex/problem.py, simulate/convex/relaxation.py,
      simulate/convex/settle.py, simulate/convex/simplex.py, simulate/convex/storage.py,
      simulate/dispatch/causal/caps.py, simulate/dispatch/causal/knowledge.py,
      simulate/dispatch/causal/like_days.py, simulate/dispatch/causal/loop.py,
      simulate/dispatch/causal/memory.py, simulate/dispatch/causal/outlook.py,
      simulate/dispatch/causal/step.py, simulate/dispatch/commitment.py,
      simulate/dispatch/comparison.py, simulate/dispatch/foresight.py, simulate/dispatch/linear.py,
      simulate/dispatch/optimal.py, simulate/dispatch/program.py, simulate/dispatch/rules.py,
      simulate/dispatch/strategies.py, simulate/dispatch/swarm.py, simulate/dispatch/tally.py,
      simulate/effort.py, simulate/equipment.py, simulate/errors.py, simulate/finance.py,
      simulate/outcome.py, simulate/pricing.py, simulate/rainflow.py, simulate/schedule.py,
      simulate/site.py, simulate/sizing/space.py, simulate/tariff.py, simulate/timeline.py,
      inputs/atomic.py, features/dispatch.py, features/kinds.py, models/dispatch/episodes.py,
      models/dispatch/loop.py, models/dispatch/policy.py, models/dispatch/weights.py,
      models/family.py, models/model_file.py, pipelines/dispatch/label.py,
      pipelines/dispatch/months.py, pipelines/dispatch/sites.py, pipelines/imports.py,
      pipelines/parallel.py, pipelines/scenarios/design.py, pipelines/scenarios/draws.py,
      pipelines/scenarios/equipment.py, pipelines/scenarios/sites.py,
      pipelines/scenarios/tariffs.py, pipelines/seeds.py, pipelines/settings.py,
      pipelines/shards.py, pipelines/sources/library.py, pipelines/sources/noise.py,
      pipelines/stage_dependencies.py, pipelines/stages/running.py, pipelines/workspace.py]
    params: [seed, scenarios, dispatch.builds, dispatch.labels]
    outs: [artifacts/dispatch/months.parquet]

  dispatch_train:
    foreach: ${dispatch.families}
    do:
      cmd: python -P -m gridwright.pipelines.dispatch.train ${key}
      deps: [
        artifacts/sources.safetensors, artifacts/dispatch/months.parquet,
        simulate/arrays.py, simulate/audit.py, simulate/billing.py, simulate/compiled.py,
        simulate/convex/budgets.py, simulate/convex/curves.py, simulate/convex/cuts.py,
        simulate/convex/offers.py, simulate/convex/peaks.py, simulate/convex/planes.py,
        simulate/convex/plant.py, simulate/convex/problem.py, simulate/convex/relaxation.py,
        simulate/convex/settle.py, simulate/convex/simplex.py, simulate/convex/storage.py,
        simulate/dispatch/causal/caps.py, simulate/dispatch/causal/knowledge.py,
        simulate/dispatch/causal/like_days.py, simulate/dispatch/causal/loop.py,
        simulate/dispatch/causal/memory.py, simulate/dispatch/causal/outlook.py,
        simulate/dispatch/causal/step.py, simulate/dispatch/commitment.py,
        simulate/dispatch/comparison.py, simulate/dispatch/foresight.py,
        simulate/dispatch/linear.py, simulate/dispatch/optimal.py, simulate/dispatch/program.py,
        simulate/dispatch/rules.py, simulate/dispatch/strategies.py, simulate/dispatch/swarm.py,
        simulate/dispatch/tally.py, simulate/effort.py, simulate/equipment.py, simulate/errors.py,
        simulate/finance.py, simulate/outcome.py, simulate/pricing.py, simulate/rainflow.py,
        simulate/schedule.py, simulate/site.py, simulate/sizing/search.py, simulate/sizing/space.py,
        simulate/tariff.py, simulate/timeline.py, inputs/atomic.py, features/dispatch.py,
        features/firm.py, features/frame.py, features/kinds.py, features/measures.py,
        features/sizing.py, features/sketch.py, models/checkpoints.py, models/dense.py,
        models/dispatch/descent.py, models/dispatch/episodes.py, models/dispatch/forest.py,
        models/dispatch/fuzzy.py, models/dispatch/genetic.py, models/dispatch/lessons.py,
        models/dispatch/loop.py, models/dispatch/network.py, models/dispatch/policy.py,
        models/dispatch/training.py, models/dispatch/weights.py, models/evolution.py,
        models/families.py, models/family.py, models/forest.py, models/genetic.py, models/loss.py,
        models/model_file.py, models/network.py, models/sizing.py, models/training_range.py,
        pipelines/dispatch/controllers.py, pipelines/dispatch/course.py,
        pipelines/dispatch/folders.py, pipelines/dispatch/months.py, pipelines/dispatch/sites.py,
        pipelines/dispatch/train.py, pipelines/imports.py, pipelines/learning/charts.py,
        pipelines/learning/tuning.py, pipelines/parallel.py, pipelines/scenarios/design.py,
        pipelines/scenarios/draws.py, pipelines/scenarios/equipment.py,
        pipelines/scenarios/sites.py, pipelines/scenarios/tariffs.py, pipelines/seeds.py,
        pipelines/settings.py, pipelines/shards.py, pipelines/sources/library.py,
        pipelines/sources/noise.py, pipelines/stage_dependencies.py, pipelines/stages/running.py,
        pipelines/store/ledger.py, pipelines/store/registry.py, pipelines/store/runs.py,
        pipelines/store/store_location.py, pipelines/store/tracking.py, pipelines/workspace.py]
      params: [seed, scenarios, dispatch.builds, dispatch.emphasis, "dispatch.families.${key}"]
      outs: ["artifacts/dispatch/models/${key}"]

  dispatch_evaluate:
    cmd: python -P -m gridwright.pipelines.dispatch.evaluate
    deps: [
      artifacts/sources.safetensors, artifacts/dispatch/models,
      simulate/arrays.py, simulate/audit.py, simulate/billing.py, simulate/compiled.py,
      simulate/convex/budgets.py, simulate/convex/curves.py, simulate/convex/cuts.py,
      simulate/convex/offers.py, simulate/convex/peaks.py, simulate/convex/planes.py,
      simulate/convex/plant.py, simulate/convex/problem.py, simulate/convex/relaxation.py,
      simulate/convex/settle.py, simulate/convex/simplex.py, simulate/convex/storage.py,
      simulate/dispatch/causal/caps.py, simulate/dispatch/causal/knowledge.py,
      simulate/dispatch/causal/like_days.py, simulate/dispatch/causal/loop.py,
      simulate/dispatch/causal/memory.py, simulate/dispatch/causal/outlook.py,
      simulate/dispatch/causal/step.py, simulate/dispatch/commitment.py,
      simulate/dispatch/comparison.py, simulate/dispatch/foresight.py, simulate/dispatch/linear.py,
      simulate/dispatch/optimal.py, simulate/dispatch/program.py, simulate/dispatch/rules.py,
      simulate/dispatch/strategies.py, simulate/dispatch/swarm.py, simulate/dispatch/tally.py,
      simulate/effort.py, simulate/equipment.py, simulate/errors.py, simulate/finance.py,
      simulate/outcome.py, simulate/pricing.py, simulate/rainflow.py, simulate/schedule.py,
      simulate/shortfall.py, simulate/site.py, simulate/sizing/exact.py, simulate/sizing/search.py,
      simulate/sizing/space.py, simulate/sizing/swarm.py, simulate/tariff.py, simulate/timeline.py,
      inputs/atomic.py, features/dispatch.py, features/firm.py, features/frame.py,
      features/kinds.py, features/measures.py, features/sizing.py, features/sketch.py,
      models/checkpoints.py, models/dense.py, models/dispatch/episodes.py, models/dispatch/loop.py,
      models/dispatch/policy.py, models/dispatch/weights.py, models/evolution.py,
      models/families.py, models/family.py, models/forest.py, models/genetic.py, models/loss.py,
      models/model_file.py, models/network.py, models/sizing.py, models/training_range.py,
      pipelines/dispatch/contest.py, pipelines/dispatch/evaluate.py, pipelines/dispatch/folders.py,
      pipelines/dispatch/months.py, pipelines/dispatch/sites.py, pipelines/dispatch/summary.py,
      pipelines/imports.py, pipelines/learning/charts.py, pipelines/parallel.py,
      pipelines/scenarios/design.py, pipelines/scenarios/draws.py, pipelines/scenarios/equipment.py,
      pipelines/scenarios/sites.py, pipelines/scenarios/tariffs.py, pipelines/scoring/answers.py,
      pipelines/scoring/baselines.py, pipelines/scoring/comparison.py,
      pipelines/scoring/comparison_text.py, pipelines/scoring/contenders.py,
      pipelines/scoring/regret.py, pipelines/seeds.py, pipelines/settings.py, pipelines/shards.py,
      pipelines/sources/library.py, pipelines/sources/noise.py, pipelines/stage_dependencies.py,
      pipelines/stages/running.py, pipelines/store/runs.py, pipelines/workspace.py]
    params: [seed, scenarios, dispatch.builds, dispatch.families, dispatch.evaluation]
    outs: [artifacts/dispatch/evaluation]

  dispatch_register:
    cmd: python -P -m gridwright.pipelines.dispatch.register
    deps: [
      artifacts/sources.safetensors, artifacts/dispatch/months.parquet, artifacts/dispatch/models,
      artifacts/dispatch/evaluation,
      simulate/arrays.py, simulate/audit.py, simulate/billing.py, simulate/compiled.py,
      simulate/convex/budgets.py, simulate/convex/curves.py, simulate/convex/cuts.py,
      simulate/convex/offers.py, simulate/convex/peaks.py, simulate/convex/planes.py,
      simulate/convex/plant.py, simulate/convex/problem.py, simulate/convex/relaxation.py,
      simulate/convex/settle.py, simulate/convex/simplex.py, simulate/convex/storage.py,
      simulate/dispatch/causal/caps.py, simulate/dispatch/causal/knowledge.py,
      simulate/dispatch/causal/like_days.py, simulate/dispatch/causal/loop.py,
      simulate/dispatch/causal/memory.py, simulate/dispatch/causal/outlook.py,
      simulate/dispatch/causal/step.py, simulate/dispatch/commitment.py,
      simulate/dispatch/comparison.py, simulate/dispatch/foresight.py, simulate/dispatch/linear.py,
      simulate/dispatch/optimal.py, simulate/dispatch/program.py, simulate/dispatch/rules.py,
      simulate/dispatch/strategies.py, simulate/dispatch/swarm.py, simulate/dispatch/tally.py,
      simulate/effort.py, simulate/equipment.py, simulate/errors.py, simulate/finance.py,
      simulate/outcome.py, simulate/pricing.py, simulate/pv.py, simulate/rainflow.py,
      simulate/schedule.py, simulate/site.py, simulate/sizing/search.py, simulate/sizing/space.py,
      simulate/tariff.py, simulate/timeline.py, simulate/wind.py, inputs/atomic.py,
      inputs/sections/battery.py, inputs/sections/context.py, inputs/sections/field.py,
      inputs/sections/generators.py, inputs/sections/grid.py, inputs/sections/pv.py,
      inputs/sections/renewables.py, inputs/sections/sizes.py, inputs/sections/weather.py,
      inputs/sections/wind.py, inputs/sections/windows.py, inputs/series/__init__.py,
      inputs/series/align.py, inputs/series/assemble.py, inputs/series/calendar.py,
      inputs/series/channels.py, inputs/series/clock.py, inputs/series/columns.py,
      inputs/series/containers.py, inputs/series/dates.py, inputs/series/day_slots.py,
      inputs/series/green_button.py, inputs/series/grid.py, inputs/series/inline.py,
      inputs/series/layouts.py, inputs/series/limits.py, inputs/series/model.py,
      inputs/series/nem12.py, inputs/series/numbers.py, inputs/series/reader.py,
      inputs/series/register.py, inputs/series/repair.py, inputs/series/shapes.py,
      inputs/series/stamps.py, inputs/series/stated.py, inputs/series/steps.py,
      inputs/series/table.py, inputs/series/text.py, inputs/series/units.py, inputs/series/words.py,
      inputs/series/zones.py, inputs/site_file.py, inputs/site_json.py, inputs/site_text.py,
      inputs/urdb.py, inputs/weather/__init__.py, inputs/weather/calendar.py,
      inputs/weather/headings.py, inputs/weather/model.py, inputs/weather/plain.py,
      inputs/weather/reader.py, inputs/weather/services.py, inputs/weather/spacing.py,
      inputs/weather/stations.py, inputs/weather/table.py, features/dispatch.py, features/firm.py,
      features/frame.py, features/kinds.py, features/measures.py, features/sizing.py,
      features/sketch.py, models/checkpoints.py, models/dense.py, models/dispatch/descent.py,
      models/dispatch/episodes.py, models/dispatch/forest.py, models/dispatch/fuzzy.py,
      models/dispatch/genetic.py, models/dispatch/lessons.py, models/dispatch/loop.py,
      models/dispatch/network.py, models/dispatch/policy.py, models/dispatch/training.py,
      models/dispatch/weights.py, models/evolution.py, models/families.py, models/family.py,
      models/forest.py, models/genetic.py, models/loss.py, models/model_file.py, models/network.py,
      models/sizing.py, models/training_range.py, pipelines/dispatch/controllers.py,
      pipelines/dispatch/course.py, pipelines/dispatch/folders.py, pipelines/dispatch/months.py,
      pipelines/dispatch/register.py, pipelines/dispatch/served.py, pipelines/dispatch/sites.py,
      pipelines/imports.py, pipelines/learning/tuning.py, pipelines/parallel.py,
      pipelines/scenarios/design.py, pipelines/scenarios/draws.py, pipelines/scenarios/equipment.py,
      pipelines/scenarios/sites.py, pipelines/scenarios/tariffs.py, pipelines/seeds.py,
      pipelines/settings.py, pipelines/shards.py, pipelines/sources/library.py,
      pipelines/sources/noise.py, pipelines/stage_dependencies.py, pipelines/stages/running.py,
      pipelines/store/ledger.py, pipelines/store/registration.py, pipelines/store/registry.py,
      pipelines/store/runs.py, pipelines/store/store_location.py, pipelines/store/tracking.py,
      pipelines/workspace.py]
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
