# The same office under monthly demand charges: the battery earns by shaving peaks.
# The load is synthetic, and the prices are made up.
name: Office with demand charges
currency: USD
load: office_load.csv
finance: {discount_rate: 6%, years: 15}
grid:
  buy:
    base: 0.14
    periods:
      - {hours: [22, 6], price: 0.09}
  demand_charges:
    - {per_kw_month: 18}     # on each month's highest import
    - {per_kw_month: 22, hours: [12, 18], days: weekdays, months: [Jun, Jul, Aug, Sep]}
  fixed_per_month: 120
battery:
  kwh: auto
  kw: auto
  capex_per_kwh: 260
  capex_per_kw: 170
  life_years: 15
  wear_cost_per_kwh: 0.01
