# A campus that buys at fixed time bands and sells at the market price, in a year of very dear gas.
# The plant follows a study of the Campus Bio-Medico (Rome, 2026). The series are made up, and the
# investment costs are typical of 2025.
#   hysize compare study.yaml        hysize run study.yaml
format: 1
name: Campus with wind, hydrogen and diesel
currency: EUR
time: {start: 2025-01-01, span: 1 year, step: 1 h, zone: Europe/Rome}

series:
  sun: {file: series.csv, column: sun}
  breeze: {file: series.csv, column: wind}
  market: {file: series.csv, column: price, unit: EUR/MWh}
  use: {file: series.csv, column: campus, unit: kW}

components:
  campus: {type: load, demand: use}
  grid:
    type: grid
    import_price: {bands: arera, F1: 532.76 EUR/MWh, F2: 548.58 EUR/MWh, F3: 468.68 EUR/MWh}
    export_price: market
    import_limit: 20 MW
    export_limit: 16 MW
    simultaneous: true                                      # it may buy and sell in the same hour
    emissions: 250 g/kWh
  # A preset fills in capex, upkeep and life.
  pv: {type: pv, size: 4 MW, profile: sun, preset: pv_commercial_2025, curtailment_cost: 10 EUR/MWh}
  wind: {type: wind, size: 11.34 MW, profile: breeze, preset: wind_onshore_2025, curtailment_cost: 10 EUR/MWh}
  electrolyzer: {type: electrolyzer, size: 7 MW, efficiency: 70 %, min_load: 10 %, capex: 1760 EUR/kW, fixed_om: 4 %}
  fuel_cell: {type: fuel_cell, size: 7 MW, efficiency: 60 %, min_load: 10 %, preset: pem_fuel_cell_2025}
  tank: {type: tank, size: 12 MWh, start_level: 0, end_level: free, capex: 566 EUR/kg, fixed_om: 2 %}
  diesel:
    type: generator
    size: 5 MW
    efficiency: 60 %                                        # the source's figure; 35 % is usual
    min_load: 20 %
    fuel_price: 0.45 EUR/kWh                                # so its power costs 750 EUR/MWh
    emissions: 267 g/kWh
    existing: true

dispatch: {gap: 0.05 %}
finance: {years: 20, discount_rate: 6 %}

scenarios:
  cheap_fuel: {diesel.fuel_price: 0.45 EUR/kWh}
  dear_fuel: {diesel.fuel_price: 0.60 EUR/kWh}

# Does the hydrogen loop pay for itself?
sizing:
  method: sweep
  vary:
    electrolyzer.size: [0 MW, 7 MW]
    fuel_cell.size: [0 MW, 7 MW]
    tank.size: [0 MWh, 12 MWh]

# One controller layer: every hour it solves 24 hours and applies the first.
validation:
  designs: 1
  controllers: [rolling]
  periods: [{start: 2025-08-18, span: 14 day}]
  cases: {exact: {}}
