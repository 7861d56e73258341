# Every size is fixed, so this site is for `gridwright dispatch`: how should it be run?
# The load is synthetic, and the prices are made up.
name: Office with PV and a battery already built
currency: USD
timezone: "UTC-05:00"
load: office_load.csv
weather: pvlib:greensboro
finance: {discount_rate: 6%, years: 15}
grid:
  buy:
    base: 0.22
    periods:
      - {hours: [23, 7], price: 0.12}
      - {hours: [15, 20], days: weekdays, price: 0.39}
  sell: 0.04
pv: {kw: 400, tilt: 20, azimuth: 180, capex_per_kw: 1000, om_per_kw_year: 15, life_years: 25}
battery:
  kwh: 600
  kw: 200
  capex_per_kwh: 260
  capex_per_kw: 170
  life_years: 15
  wear_cost_per_kwh: 0.01
