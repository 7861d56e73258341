# A store with PV and a battery under American incentives, against the bill that it pays today.
# The load is synthetic, and the prices are made up. Check the incentives that apply to you.
name: Store with PV and a battery
currency: USD
timezone: America/New_York
load: {file: office_load.csv, timezone: "UTC-05:00"}
weather: pvlib:greensboro
finance:
  discount_rate: 8%          # nominal, since prices escalate
  years: 25
  escalation: {electricity: 3%, om: 2.5%}
  tax_rate: 21%
  loan: {fraction: 60%, rate: 6%, years: 10}
grid:
  buy:
    base: 0.12
    periods:
      - {hours: [16, 21], days: weekdays, price: 0.22}
  sell: 0.04
  demand_charges:
    - {per_kw_month: 20}
  fixed_per_month: 150
pv:
  kw: {min: 0, max: 400}     # what the roof can hold
  tilt: 15
  azimuth: 180
  capex_per_kw: 1600
  capex_fixed: 15000         # design, permits and the connection
  om_per_kw_year: 18
  life_years: 25
  degradation_per_year: 0.5%
  tax_credit: 30%
  depreciation: macrs_5
battery:
  kwh: auto
  kw: auto
  capex_per_kwh: 450
  capex_per_kw: 350
  om_per_kwh_year: 8
  life_years: 13
  fade_per_year: 2%
  replacement_cost_fraction: 60%
  rebate_per_kwh: 100
  tax_credit: 30%
  depreciation: macrs_5
