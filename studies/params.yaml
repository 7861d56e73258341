# The settings of the studies, a section for each. docs/studies.md explains them.
seed: 0

singh:
  weather: pvlib:greensboro
  seeds: 10                 # of the search at the peak
  particles: 25
  iterations: 100
  front_points: 7
  grid_price: 0.06          # EUR per kWh: the paper's price of loss
  most_renewable_kw: 10000
  most_diesel_kw: 200       # the highest diesel output that the paper reports
  most_battery_kwh: 1500    # its largest battery, rounded up
  island_peak_kw: 3
  island_pv_kw: 10

vaish:
  load: null                # a year of load, such as studies/loads/city.csv; null is a stand-in
  column: null
  unit: null
  weather: pvlib:miami      # or a weather file
  seasons: {winter: [12, 1, 2], spring and autumn: [3, 10, 11], summer: [4, 5],
            monsoon: [6, 7, 8, 9]}
  assumed:                  # the paper gives none of these; money is in rupees
    buy: 8                  # per kWh
    buy_off_peak: 6         # 12:00 to 18:00
    buy_evening: 10         # 18:00 to 22:00
    sell: 2
    gas_per_kwh: 3.5
    discount_rate: 0.08
    years: 15
    battery_capex_per_kwh: 8000
    battery_c_rate: 0.25
    soc_min: 0.1
    pv: {energy_share: 0.6, capex_per_kw: 40000}      # shares of the year's load
    wind: {energy_share: 0.4, capex_per_kw: 65000}
    fuel_cell: {peak_share: 0.5, efficiency: 0.5, capex_per_kw: 100000, start_cost_per_kw: 0.2}
    microturbine: {peak_share: 0.5, efficiency: 0.3, capex_per_kw: 60000, start_cost_per_kw: 0.1}
  other_battery_prices: [4000, 16000]
  swarm: {particles: 50, iterations: 100, runs: 3}
  training:
    loads: 40
    scenarios_per_load: 36
    forest: {trees: 100, max_depth: 24, min_samples_leaf: 3, max_features: 0.25, trimmed: 0.25}
    network: {members: 3, layers: 3, width: 96, epochs: 80, batch_size: 128,
              learning_rate: 0.005, weight_decay: 0.1, huber_delta: 0.01}

riyaz:
  weights: [0, 250, 450, 650, 1000]
  horizon_hours: [24, 48]
  runs: 5                   # trainings of each policy, at each weight
  windows: 4                # unseen stretches on which each is scored
  past_days: 8              # what a policy has seen when a stretch begins
  training_days: 7          # run in closed loop, for every genome of ANN-GA
  labelled_days: 180        # for the other two networks, which overfit on a week
  assumed:                  # the paper gives none of these
    efficiency: 0.95        # each way
    full_cycles: 3000       # cycles to failure are full_cycles / depth ^ depth_exponent
    depth_exponent: 1.5
    full_weight: 1000       # the weight at which wear counts at the battery's whole price
  genetic: {population: 50, generations: 100}
  network: {updates: 500}
  fuzzy: {updates: 500}
