# Every setting of the pipeline. docs/pipeline.md explains the stages.
seed: 0

# Where the work runs. It changes no result, so no stage depends on it.
compute:
  workers: null     # local processes; null is one per core
  scheduler: null   # or a Dask scheduler, such as tcp://127.0.0.1:8786

sources:
  packaged: true    # SimBench's profiles and pvlib's weather years
  synthetic_loads: 198
  synthetic_climates: 60
  validation_share: 0.12  # of the meters and of the synthetic climates
  test_share: 0.12
  folders: []       # of real loads: meter files, or Parquet with meter, time and load_kw
  folder_seed: 0    # another seed deals their meters into other splits
  weights: {}       # by source: what a meter counts for in every number of scenarios; 1 if absent

scenarios:
  ranges:           # drawn evenly in the logarithm; costs are multiples of the price per kWh
    peak_kw: [2, 20000000]
    price_per_kwh: [0.05, 20]
    price_ratio: [1.2, 5.5]             # dearest over cheapest time-of-use price
    demand_charge: [15, 220]            # per kW and month
    battery_capex_per_kwh: [350, 4200]
    battery_capex_per_kw: [150, 3000]
    pv_capex_per_kw: [1500, 14000]
    wind_capex_per_kw: [3500, 25000]
    generator_capex_per_kw: [700, 4000]
    renewable_energy: [0.1, 1.5]        # a fixed plant's output over the load's energy
    unserved_cost: [3, 80]
    unserved_cap: [0.001, 0.05]
  shares:           # of the scenarios that can have each
    plain: 0.35     # a flat price and one demand charge, or time-of-use prices; fixed PV or none
    flat_price: 0.1
    seasonal_rate: 0.2                  # with a facility charge and charges on windows
    holidays: 0.2
    ratchet: 0.12
    yearly_charge: 0.08
    net_metering: 0.05
    tax: 0.1                            # with a tax credit and depreciation
    battery_bounds: 0.15                # fixed power or energy, a cap on power, or a least energy
    market_price: 0.15
    export: 0.55
    selling_above_buying: 0.0
    import_limit: 0.15
    short_steps: 0.4                    # demand charges at 15 or 30 minutes, where the load has them
    short_steps_without_demand: 0.1
    pv: 0.6
    wind: 0.15
    free_renewable: 0.35
    c_rate: 0.3
    cycle_life: 0.2
    charge_hours: 0.1
    two_generators: 0.25
    on_off_costs: 0.75
  island_strategies: {load_following: 0.4, cycle_charging: 0.17, combined: 0.18, optimal: 0.25}
  gas_unit_strategies: {optimal: 0.6, priority: 0.4}

labels:             # scenarios of each kind for each meter; a fraction is met on average
  train: {energy_prices: 26, demand_charges: 5, island: 20, gas_units: 10}
  validation: {energy_prices: 16, demand_charges: 4, island: 1.2, gas_units: 1.5}
  own_train: {energy_prices: 200, demand_charges: 40, island: 80, gas_units: 40}
  own_same_meter: {energy_prices: 96, demand_charges: 32, island: 16, gas_units: 8}
  sized: []         # kinds whose training scenarios are also sized exactly; no model needs that
  most_failed: 0.02 # a larger share of scenarios that cannot be sized stops the pipeline

emphasis:           # factors on the training loss
  kinds: {energy_prices: 2, demand_charges: 4, island: 1, gas_units: 3}
  own_loads: 3

validation:
  trial_scenarios: {energy_prices: 300, demand_charges: 40, island: 30, gas_units: 20}
  infeasible_regret: 0.25   # what an infeasible proposal counts as, when models are ranked

families:           # the first trial is `settings`; Optuna then varies what `search` lists
  forest:
    trials: 4
    settings: {trees: 20, max_depth: 24, min_samples_leaf: 4, max_features: 0.25, trimmed: 0.2,
               most_rows: 3000}
    search:
      min_samples_leaf: {low: 2, high: 12, log: true}
      max_features: {low: 0.15, high: 0.4}
      trimmed: {low: 0.05, high: 0.4}
    fleet:          # for islands and sites with generators
      trials: 2
      settings: {trees: 16, max_depth: 18, min_samples_leaf: 10, max_features: 0.2, trimmed: 0.1}
      search:
        min_samples_leaf: {low: 5, high: 20, log: true}
  network:
    trials: 6
    settings: {members: 4, layers: 2, width: 64, epochs: 50, batch_size: 128,
               learning_rate: 0.006, weight_decay: 0.15, huber_delta: 0.01, input_penalty: 0.00006}
    search:
      learning_rate: {low: 0.003, high: 0.012, log: true}
      weight_decay: {low: 0.03, high: 0.4, log: true}
      huber_delta: {low: 0.003, high: 0.05, log: true}
      input_penalty: {low: 0.00002, high: 0.0003, log: true}
    fleet:
      trials: 2
      settings: {members: 3, layers: 2, width: 56, epochs: 36, batch_size: 64,
                 learning_rate: 0.006, weight_decay: 0.3, huber_delta: 0.003, input_penalty: 0.000008}
      search:
        weight_decay: {low: 0.15, high: 0.6, log: true}
        input_penalty: {low: 0.000001, high: 0.00002, log: true}
  genetic:
    trials: 4
    settings: {population: 32, generations: 16000, selected: 0.3, parents: 16, mutation_rate: 0.1,
               mutation_scale: 0.008, final_scale: 0.3, width: 12, batch_size: 256,
               huber_delta: 0.01}
    search:
      mutation_scale: {low: 0.004, high: 0.02, log: true}
      final_scale: {low: 0.1, high: 0.7, log: true}
      width: {low: 8, high: 16}
    fleet:
      trials: 2
      settings: {population: 32, generations: 9000, selected: 0.3, parents: 16, mutation_rate: 0.1,
                 mutation_scale: 0.012, final_scale: 0.25, width: 8, batch_size: 512,
                 huber_delta: 0.003}
      search:
        mutation_scale: {low: 0.006, high: 0.02, log: true}

baselines:          # the test scenarios, and the methods that need no model
  per_load: {energy_prices: 6, demand_charges: 3, island: 0.5, gas_units: 0.5}  # for each meter
  time_limit_seconds: 5     # for one exact answer
  swarm:
    particles: 25
    iterations: 100
    seeds: 3
    fewer_seeds: {demand_charges: 1, island: 1, gas_units: 1}
    skip_slowest: true      # sites on which one swarm takes minutes
    sites: {energy_prices: 3, demand_charges: 3, island: 3, gas_units: 3}
    warm_iterations: 10     # of a swarm that starts from a proposal
  learning_curve: {family: network, shares: [0.03, 0.2]}  # of the training scenarios

champion:
  tolerance: 0.15   # after a load is added, validation regret may rise by this share of itself
  packaged: true    # the packaged models start as the champions

dispatch:           # learned controllers; docs/controllers.md explains them
  builds:           # the sizes built on each scenario's site
    battery_hours: {energy_prices: [1.5, 14], demand_charges: [0.4, 5], island: [1, 16],
                    gas_units: [0.7, 8]}
    c_rate: [0.17, 1]
    renewable_energy: [0.25, 1.5]
    rainflow: 0.15
  labels:           # for each meter
    years:          # of connected sites, whose setpoints are trained on the bill
      train: {peaks: 0.6, peaks_15_minutes: 0.05, solar: 0.25, mixed_demand: 0.2, mixed_energy: 0.2}
      validation: {peaks: 0.5, peaks_15_minutes: 0.1, solar: 0.3, mixed_demand: 0.2, mixed_energy: 0.2}
    train: {island: 0.7, gas_units: 0.25}       # months, in which models correct the MPC
    validation: {island: 0.7, gas_units: 0.3}
    hours: 60       # that are kept of each month
  emphasis: {island: 1, gas_units: 0.3}
  setpoints:        # the best trial is trained again with `final` in place
    network:
      trials: 2
      settings: {updates: 100, batch_size: 8, learning_rate: 0.004, weight_decay: 0.3,
                 peaks_width: 64, levels_width: 48, forecast_updates: 1000, forecast_weight: 1.0}
      search:
        learning_rate: {low: 0.002, high: 0.007, log: true}
        forecast_weight: {low: 0.4, high: 3.0, log: true}
      final: {updates: 300}
    genetic:
      trials: 1
      settings: {population: 16, generations: 40, selected: 0.3, parents: 4, mutation_rate: 0.5,
                 mutation_scale: 0.15, final_scale: 0.4, width: 6, batch_size: 6}
      search:
        mutation_scale: {low: 0.06, high: 0.3, log: true}
    imitated_rows: 30000    # by the forest and the fuzzy network
  families:         # `episodes` of the training months are run in closed loop
    forest:
      trials: 2
      episodes: 60
      settings: {trees: 6, max_depth: 9, min_samples_leaf: 40, max_features: 0.25,
                 most_rows: 12000}
      search:
        min_samples_leaf: {low: 15, high: 150, log: true}
    network:
      trials: 2
      episodes: 60
      settings: {channels: 4, layers: 2, width: 32, updates: 600, batch_size: 256,
                 learning_rate: 0.005, weight_decay: 0.05}
      search:
        learning_rate: {low: 0.002, high: 0.015, log: true}
        weight_decay: {low: 0.02, high: 1.0, log: true}
    genetic:
      trials: 2
      episodes: 100
      settings: {population: 24, generations: 8, selected: 0.3, parents: 6, mutation_rate: 0.5,
                 mutation_scale: 0.25, final_scale: 0.3, width: 6, batch_size: 12}
      search:
        mutation_scale: {low: 0.1, high: 0.5, log: true}
      seeds: 2      # the best trial is then trained from each seed, with `final` in place
      final: {generations: 24}
    fuzzy:
      trials: 2
      episodes: 60
      settings: {rules: 8, spread: 3.0, updates: 800, batch_size: 256, learning_rate: 0.005,
                 weight_decay: 0.05}
      search:
        rules: {low: 4, high: 12}
        learning_rate: {low: 0.002, high: 0.015, log: true}
  evaluation:       # whole years for each test meter: sized with foresight, and with drawn sizes
    cases: {peaks: 0.7, peaks_15_minutes: 0.2, solar: 0.5, mixed_demand: 0.2, mixed_energy: 0.2}
    per_load: {energy_prices: 0.1, demand_charges: 0.1, island: 0.25, gas_units: 0.1}
    swarm:
      particles: 50
      iterations: 100
      seeds: 3
      sites: {energy_prices: 3, island: 3, gas_units: 2}

realistic:          # next year's saving under the packaged controller; docs/realistic.md explains it
  pairs:
    scenarios:      # what replaces the ranges and shares above. Sites that no model covers are left out
      demand_charges:
        ranges: {demand_charge: [50, 280], battery_capex_per_kwh: [600, 3500],
                 battery_capex_per_kw: [300, 2500]}
        shares: {plain: 0.6, pv: 0.25, wind: 0.05, short_steps: 0.8, ratchet: 0,
                 yearly_charge: 0, net_metering: 0, battery_bounds: 0}
      energy_prices:
        ranges: {battery_capex_per_kwh: [350, 2500], battery_capex_per_kw: [150, 1800]}
        shares: {plain: 0.5, pv: 0.8, short_steps_without_demand: 0.3,
                 net_metering: 0, battery_bounds: 0}
    perturbation: {year: 0.15, day: 0.04, memory_days: 10}  # wider than real meters' change
    emphasis: {}    # by source: a factor on the number of scenarios
  labels:           # scenarios of each kind for each meter, with eight sizes each
    train: {energy_prices: 0.35, demand_charges: 0.55}
    validation: {energy_prices: 0.5, demand_charges: 0.7}
  families:
    network:
      trials: 3
      settings: {width: 48, updates: 1000, learning_rate: 0.005, weight_decay: 0.2, huber_delta: 0.06,
                 contrast: 6.0, noise: 0.12}
      search:
        weight_decay: {low: 0.03, high: 1.0, log: true}
        huber_delta: {low: 0.02, high: 0.2, log: true}
        contrast: {low: 3.0, high: 20.0, log: true}
        noise: {low: 0.03, high: 0.3, log: true}
  evaluation:
    per_meter: {energy_prices: 0.3, demand_charges: 0.4}

shapes:             # plausible years of load, from bills or from part of a year
  families:
    mixture:
      trials: 3
      settings: {components: 18, factors: 4, profile_terms: 7, prior_meters: 25.0,
                 own_variance: 0.5, day_noise: 1.0, step_noise: 1.0}
      search:
        components: {low: 12, high: 24}
        profile_terms: {low: 5, high: 9}
        prior_meters: {low: 5.0, high: 80.0, log: true}
        day_noise: {low: 0.8, high: 1.2}
        step_noise: {low: 0.8, high: 1.4}
  evaluation: {meters: 16, years_per_meter: 1}
