# A village with no grid and two diesels. How much PV and battery should join them?
# The load is synthetic, and the prices are made up.
name: Island village with two diesels
currency: USD
timezone: "UTC-05:00"
load: village_load.csv
weather: pvlib:miami
finance: {discount_rate: 7%, years: 20}
strategy: load_following     # or cycle_charging, combined or optimal
reliability: {unserved_cost_per_kwh: 5}
pv: {kw: {min: 0, max: 1500}, capex_per_kw: 1300, om_per_kw_year: 20, life_years: 25}
battery:
  kwh: {min: 0, max: 4000}
  c_rate: 0.5
  capex_per_kwh: 380
  om_per_kwh_year: 8
  life_years: 15
  life_cycles: 5000
generators:
  - &diesel
    name: large
    kw: 180
    min_load: 30%
    fuel_price: 1.4          # per litre
    fuel_per_kwh: 0.24
    fuel_per_kw_hour: 0.03   # at no load, per rated kW
    start_cost: 6
    om_per_kw_running_hour: 0.02
    emissions_kg_per_fuel: 2.68
  - {<<: *diesel, name: small, kw: 90, fuel_per_kwh: 0.26, start_cost: 3}
