# A day on the 33-bus feeder, with made-up load, weather and prices:
#   gridwright feeder place ieee33 --site examples/feeder_day.yaml --generators 2 --objective pareto
name: A town's feeder on a spring day
currency: EUR
load:
  start: 2025-04-15
  step_minutes: 60
  values: [2050, 1900, 1820, 1800, 1870, 2150, 2700, 3150, 3350, 3400, 3450, 3450,
           3400, 3300, 3250, 3250, 3400, 3650, 3715, 3600, 3350, 3000, 2600, 2250]
finance: {discount_rate: 0.06, years: 20}
grid:
  buy: {base: 0.10, periods: [{hours: [17, 22], price: 0.26}]}
  sell: 0.02
pv:
  kw: {min: 0, max: 6000}
  capex_per_kw: 850
  om_per_kw_year: 14
  profile:
    start: 2025-04-15
    step_minutes: 60
    values: [0, 0, 0, 0, 0, 0, 0.04, 0.15, 0.30, 0.45, 0.56, 0.62,
             0.62, 0.56, 0.45, 0.30, 0.15, 0.04, 0, 0, 0, 0, 0, 0]
wind:
  kw: {min: 0, max: 2000}
  capex_per_kw: 2200
  om_per_kw_year: 45
  profile:
    start: 2025-04-15
    step_minutes: 60
    values: [0.42, 0.45, 0.44, 0.40, 0.36, 0.31, 0.25, 0.20, 0.16, 0.14, 0.13, 0.15,
             0.18, 0.22, 0.25, 0.26, 0.24, 0.20, 0.18, 0.20, 0.25, 0.31, 0.36, 0.40]
battery: {kwh: {min: 0, max: 8000}, c_rate: 0.5, capex_per_kwh: 260, life_years: 15}
generators:
  - name: diesel
    kw: {min: 0, max: 1000}
    min_load: 0.3
    fuel_price: 1.2
    fuel_per_kwh: 0.25
    fuel_per_kw_hour: 0.02
    capex_per_kw: 450
