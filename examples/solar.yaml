# PV and a battery sized together, with PV output computed from a typical weather year.
# The load is synthetic, and the prices are made up.
name: Village with PV and a battery
currency: USD
timezone: America/New_York
load: {file: village_load.csv, timezone: "UTC-05:00"}   # logged on standard time all year
weather: pvlib:greensboro    # installed with pvlib; or the path of an EPW, NSRDB or PVGIS file
finance: {discount_rate: 5%, years: 25}
grid:
  buy:
    base: 0.24
    periods:
      - {hours: [17, 22], price: 0.36}
  sell: 0.03
  export_limit_kw: 150
pv:
  kw: {min: 0, max: 1200}    # what the roofs can hold
  tilt: 25
  azimuth: 180               # south
  capex_per_kw: 1000
  om_per_kw_year: 15
  life_years: 25
battery:                     # typical efficiencies and limits, listed in the result's notes
  kwh: auto
  kw: auto
  capex_per_kwh: 250
  capex_per_kw: 150
  life_years: 15
  grid_charging: false       # charge from PV only
