# The search: the plant is linear, so PyPSA finds its exact optimum as one linear programme.
# generated.py writes series.csv, which is made up.
format: 1
name: Five sizes
currency: EUR
time: {start: 2025-01-01, span: 1 year, step: 1 h, zone: Europe/Rome}
series:
  sun: {file: series.csv, column: sun}
  air: {file: series.csv, column: wind}
  use: {file: series.csv, column: load}
  market: {file: series.csv, column: crisis_price, unit: EUR/MWh}
components:
  pv: {type: pv, size: 50 MW, profile: sun, capex: 650 EUR/kW, fixed_om: 2 %}
  wind: {type: wind, size: 20 MW, profile: air, capex: 1600 EUR/kW, fixed_om: 2 %}
  works: {type: load, demand: {series: use, times: 40 MW}}
  furnace: {type: hydrogen_load, demand: 150 kg/h, unserved_cost: 20 EUR/kg}
  grid:
    type: grid
    import_price: {series: market, times: 0.5, plus: 70 EUR/MWh}
    export_price: {series: market, times: 0.3}
    import_limit: 40 MW
    export_limit: 10 MW
  battery:
    type: battery
    size: 40 MWh
    power: 0.5 /h
    capex: 250 EUR/kWh
    fixed_om: 2 %
    charge_efficiency: 95 %
    discharge_efficiency: 95 %
    min_level: 10 %
    max_level: 90 %
  electrolyzer: {type: electrolyzer, size: 12 MW, consumption: 55 kWh/kg, capex: 1100 EUR/kW, fixed_om: 3 %}
  tank: {type: tank, size: 5 t, min_level: 10 %, capex: 550 EUR/kg, fixed_om: 2 %}
dispatch: {gap: 0.01 %}
finance: {years: 20, discount_rate: 6 %, baseline: none}
sizing:
  method: search
  gap: 0.1 %
  vary:
    pv.size: {min: 0 MW, max: 200 MW}
    wind.size: {min: 0 MW, max: 100 MW}
    battery.size: {min: 0 MWh, max: 300 MWh}
    electrolyzer.size: {min: 0 MW, max: 60 MW}
    tank.size: {min: 0 t, max: 60 t}
