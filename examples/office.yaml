# An office on a time-of-use tariff. How large a battery pays?
# The load is synthetic, and the prices are made up.
name: Office on a time-of-use tariff
currency: EUR
load: office_load.csv
finance: {discount_rate: 6%, years: 15}
grid:
  buy:                       # per kWh; a later period wins
    base: 0.22
    periods:
      - {hours: [23, 7], price: 0.12}
      - {hours: [15, 20], days: weekdays, price: 0.39}
battery:
  kwh: auto                  # or a number, or {min: 100, max: 800}
  kw: auto
  capex_per_kwh: 260
  capex_per_kw: 170
  om_per_kwh_year: 4
  life_years: 15
  charge_efficiency: 95%
  discharge_efficiency: 95%
  soc_min: 10%
  soc_max: 95%
  soc_initial: 50%
