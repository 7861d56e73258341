# What `make full` changes in params.yaml: the same training, and a wider comparison.
baselines:
  per_load: {energy_prices: 12, demand_charges: 4, island: 1.5, gas_units: 1}
  time_limit_seconds: 20
  swarm:
    sites: {energy_prices: 12, demand_charges: 3, island: 6, gas_units: 3}
