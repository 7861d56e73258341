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
  validation_share: 0.12
  test_share: 0.12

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
    flat_price: 0.1
    market_price: 0.15
    export: 0.55
    selling_above_buying: 0.0
    import_limit: 0.15
    short_steps: 0.2                    # demand charges at 15 or 30 minutes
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
