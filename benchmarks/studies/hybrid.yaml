# The hard dispatch: two units with a minimum load and a running cost, and two stores.
# generated.py writes series.csv, which is made up.
format: 1
name: Hybrid year
currency: EUR
time: {start: 2025-01-01, span: 1 year, step: 1 h, zone: Europe/Rome}
series:
  sun: {file: series.csv, column: sun}
  market: {file: series.csv, column: calm_price, unit: EUR/MWh}
components:
  pv: {type: pv, size: 120 MW, profile: sun, capex: 500 EUR/kW}
  works: {type: load, demand: 10 MW}
  grid:
    type: grid
    import_price: {series: market, plus: 200 EUR/MWh}
    export_price: market
    import_limit: 200 MW
    export_limit: 200 MW
  battery:
    type: battery
    size: 20 MWh
    power: 10 MW
    capex: 300 EUR/kWh
    charge_efficiency: 90 %
    discharge_efficiency: 95 %
    charge_wear: 15 EUR/MWh
    discharge_wear: 15 EUR/MWh
    min_level: 20 %
    max_level: 90 %
    start_level: 20 %
  electrolyzer:
    type: electrolyzer
    size: 20 MW
    capex: 200 EUR/kW
    consumption: 67.2 kWh/kg
    min_load: 20 %
    running_cost: 160 EUR/h
  fuel_cell:
    type: fuel_cell
    size: 20 MW
    capex: 150 EUR/kW
    efficiency: 70 %
    min_load: 20 %
    running_cost: 180 EUR/h
  tank:
    type: tank
    size: 10 t
    capex: 100 EUR/kg
    max_flow: 1000 kg/h
    min_level: 10 %
    max_level: 90 %
    start_level: 30 %
  buyer: {type: hydrogen_sale, price: 4.25 EUR/kg, max_flow: 1000 kg/h}
never_together: [[electrolyzer, fuel_cell]]
dispatch: {blocks: quarters, seams: reset, gap: 0.3 %}
finance: {years: 15, discount_rate: 5 %, baseline: none}
