# What `make full` changes in params.yaml, for the published comparison.
sources:
  synthetic_loads: 540
  synthetic_climates: 150

labels:
  train: {energy_prices: 40, demand_charges: 24, island: 10, gas_units: 6}
  validation: {energy_prices: 8, demand_charges: 4, island: 2, gas_units: 1.5}

validation:
  trial_scenarios: {energy_prices: 300, demand_charges: 150, island: 100, gas_units: 80}

families:
  forest: {trials: 10}
  network: {trials: 16, settings: {width: 128}}
  genetic: {trials: 16, settings: {generations: 30000}}

baselines:
  per_load: {energy_prices: 10, demand_charges: 4, island: 1.5, gas_units: 1}
  time_limit_seconds: 20
  swarm:
    seeds: 5
    sites: {energy_prices: 30, demand_charges: 6, island: 12, gas_units: 8}
