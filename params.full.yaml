# What `make full` changes in params.yaml, for the published comparison.
sources:
  synthetic_loads: 540
  synthetic_climates: 150

labels:
  train: {energy_prices: 30, demand_charges: 14, island: 9, gas_units: 4}
  validation: {energy_prices: 8, demand_charges: 4, island: 2, gas_units: 1.5}

validation:
  trial_scenarios: {energy_prices: 300, demand_charges: 150, island: 100, gas_units: 80}

families:
  forest: {trials: 6}
  network: {trials: 8, settings: {width: 128}}
  genetic: {trials: 8, settings: {generations: 20000}}

baselines:
  per_load: {energy_prices: 10, demand_charges: 4, island: 1.5, gas_units: 1}
  time_limit_seconds: 20
  swarm:
    seeds: 5
    sites: {energy_prices: 30, demand_charges: 3, island: 8, gas_units: 6}
