# What `make packaged` changes in params.yaml: real loads, and a wider comparison.
champion: {packaged: false}
sources:
  folders: [../shared/data/corpus]    # from this file's folder
  folder_seed: 421  # chosen by counts alone: each source has two meters or more in each split
  validation_share: 0.18
  test_share: 0.18
  weights: {cambridge: 2, germany: 6, fontana: 2, synthetic: 0.5}
labels:
  train: {energy_prices: 42, demand_charges: 7, island: 38, gas_units: 20}
  validation: {energy_prices: 6, demand_charges: 2.5, island: 1, gas_units: 0.7}
validation:
  trial_scenarios: {demand_charges: 100}
families:
  network: {trials: 8}
baselines:
  per_load: {energy_prices: 4, demand_charges: 3.5, island: 0.7, gas_units: 0.5}
  time_limit_seconds: 10
  learning_curve: {shares: [0.01, 0.05, 0.25]}
  swarm:
    seeds: 2
    sites: {energy_prices: 30, demand_charges: 30, island: 30, gas_units: 30}
dispatch:
  labels:
    years:
      train: {peaks: 8, peaks_15_minutes: 1.3, solar: 1.2, mixed_demand: 2.4, mixed_energy: 0.5}
      validation: {peaks: 3, peaks_15_minutes: 0.8, solar: 0.8, mixed_demand: 0.8, mixed_energy: 0.3}
  setpoints:
    network:
      trials: 3
      settings: {updates: 150, peaks_width: 96, forecast_updates: 1000}
      final: {updates: 2600, batch_size: 12, forecast_updates: 6000}
    genetic:
      trials: 2
      years: 900
      final: {generations: 160, population: 20, batch_size: 8}
  evaluation:
    cases: {peaks: 1.6, peaks_15_minutes: 0.7, solar: 0.6, mixed_demand: 0.15, mixed_energy: 0.1}
    per_load: {energy_prices: 0.04, demand_charges: 0.04, island: 0.3, gas_units: 0.05}
realistic:
  pairs: {emphasis: {synthetic: 0.08, simbench: 0.12, germany: 0.3, fontana: 0.45}}
  labels:
    train: {energy_prices: 2.5, demand_charges: 8}
    validation: {energy_prices: 2.5, demand_charges: 8}
  families:
    network: {trials: 8}
  evaluation:
    per_meter: {energy_prices: 1.3, demand_charges: 3.2}
shapes:
  families: {mixture: {trials: 12}}
  evaluation: {meters: 28, years_per_meter: 3}
