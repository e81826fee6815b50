# A home whose controller plans a day ahead, corrects every 15 minutes and balances every 20 seconds.
# The plant follows Donato (Roma Tor Vergata, 2022). The series and the investment costs are made up.
#   hysize validate study.yaml        hysize run study.yaml
format: 1
name: Home with PV, battery and fuel cell
currency: EUR
# Nine days of April stand for the year, to keep this quick. The series cover all of 2025.
time: {start: 2025-04-07, span: 9 day, step: 15 min, zone: Europe/Rome}

series:
  sun: {file: series.csv, column: sun}
  use: {file: series.csv, column: house, unit: kW}

components:
  house: {type: load, demand: use, unserved_cost: 10 EUR/kWh}
  grid: {type: grid, import_price: 0.20 EUR/kWh, export_price: 0.10 EUR/kWh, import_limit: 6 kW, export_limit: 6 kW}
  pv: {type: pv, size: 6 kW, profile: sun, capex: 1309 EUR/kW, fixed_om: 1.2 %, life: 37.5 year}
  battery:
    type: battery
    size: 8 kWh
    power: 1 /h
    charge_efficiency: 97 %
    discharge_efficiency: 97 %
    min_level: 10 %
    max_level: 90 %
    start_level: 50 %
    taper: {band: 20 %, power: 0.1 /h}                      # slow near full and near empty
    capex: 450 EUR/kWh
    life: 15 year
  fuel_cell:
    type: fuel_cell
    size: 1.7 kW
    curve: [[25 %, 48 %], [100 %, 42 %]]                    # load and efficiency; it never runs below 25 %
    standby: {load: 10 %, efficiency: 35 %}
    start_cost: 0.37 EUR
    capex: 1603 EUR/kW
    life: 10 year
  bottles: {type: hydrogen_supply, price: 0.8 EUR/Sm3}
# Only the sun may charge the battery, and only the sun may be sold.
never_together: [[battery.charge, grid.import], [battery.discharge, grid.export], [fuel_cell, grid.export]]

finance: {years: 20, discount_rate: 4 %}

sizing:
  method: sweep
  vary:
    battery.size: [8 kWh, 12 kWh, 16 kWh]

# Three batteries, four cases and two controllers make 24 simulated weeks: allow a few minutes.
validation:
  designs: 3
  controllers: [hierarchical, rules]
  imbalance_price: 0.10 EUR/kWh
  intraday: {penalty: 20 EUR/kWh}
  periods: [{start: 2025-04-07, span: 7 day}]
  seed: 1
  cases:                                                    # what happens, against what was forecast
    noisy: {actual: {pv: {noise: 5 %}, house: {noise: 5 %}}}
    less_sun: {actual: {pv: {times: 0.9, noise: 5 %}, house: {noise: 5 %}}}
    less_sun_more_load: {actual: {pv: {times: 0.9, noise: 5 %}, house: {times: 1.1, noise: 5 %}}}
    less_sun_less_load: {actual: {pv: {times: 0.9, noise: 5 %}, house: {times: 0.8, noise: 5 %}}}
