# A home that has PV already, and chooses among three batteries.
# The load is the synthetic village's, scaled down, and the products and prices are made up.
name: Home choosing a battery
currency: USD
timezone: America/New_York
load: {file: village_load.csv, timezone: "UTC-05:00", scale: 0.01}
weather: pvlib:greensboro
finance: {discount_rate: 5%, years: 15, escalation: {electricity: 3%}}
grid:
  buy:
    base: 0.22
    periods:
      - {hours: [16, 22], price: 0.42}
  sell: 0.04
  fixed_per_month: 12
pv: {kw: 7, tilt: 25, azimuth: 180, existing: true}
battery:
  catalogue:
    - {name: Wall 5, kwh: 5, kw: 2.5, price: 3200, max_count: 3}
    - {name: Tower 10, kwh: 10, kw: 5, price: 5600, max_count: 2}
    - {name: Vault 13, kwh: 13.5, kw: 7, price: 8200, max_count: 1}
  capex_fixed: 1200          # installation
  life_years: 15
  fade_per_year: 2%
  export: false
