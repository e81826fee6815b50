# A utility PV plant that turns cheap hours into hydrogen for the gas grid.
# The plant and its costs follow Sanfilippo (Politecnico di Torino, 2020). The series are made up.
#   hysize run study.yaml        hysize compare study.yaml
format: 1
name: PV plant selling power and hydrogen
currency: EUR
time: {start: 2025-01-01, span: 1 year, step: 1 h, zone: Europe/Rome}

series:
  sun: {file: series.csv, column: sun}                      # 194.3 GWh a year from 120 MW
  market: {file: series.csv, column: price, unit: EUR/MWh}
  # From 11:00 to 14:00 the operator asks for 30 % more or 15 % less than the PV gives.
  request: {file: series.csv, column: request, fill: empty}

components:
  pv: {type: pv, size: 120 MW, profile: sun, capex: 500 EUR/kW, fixed_om: 1.333333 %}
  plant: {type: load, demand: 50 kW}
  grid:
    type: grid
    import_price: {series: market, plus: 60 EUR/MWh}
    export_price: market
    import_limit: 200 MW
    export_limit: 200 MW
  electrolyzer:
    type: electrolyzer
    size: 20 MW
    consumption: 67.21 kWh/kg
    min_load: 20 %
    capex: 200 EUR/kW                                       # the source's figure; about 1,760 in 2025
    running_life: 30000 h                                   # wear of 133 EUR for each hour on
    running_cost: 1.333333 EUR/MW/h
  gas_grid: {type: hydrogen_sale, price: 4.2345 EUR/kg, max_flow: 1000 kg/h}

  # The published case builds none of these three. The scenarios below do.
  battery:
    type: battery
    size: 0 MWh
    power: 0.5 /h
    charge_efficiency: 90 %
    discharge_efficiency: 95 %
    min_level: 20 %
    max_level: 90 %
    capex: 300 EUR/kWh
    cycle_life: 3500
  tank:
    type: tank
    size: 0 kg
    max_flow: 1000 kg/h
    min_level: 10 %
    max_level: 90 %
    start_level: 30 %
    capex: 100 EUR/kg
    life: 15 year
  fuel_cell:
    type: fuel_cell
    size: 0 MW
    efficiency: 70 %
    heating_value: 33 kWh/kg
    min_load: 20 %
    capex: 150 EUR/kW
    running_life: 20000 h
    running_cost: 1.5 EUR/MW/h
never_together: [[electrolyzer, fuel_cell]]

# The source never replaces its worn electrolyzer. For its figure, set replacements and salvage to false.
finance: {years: 15, discount_rate: 5 %, baseline: none}

scenarios:
  published: {}
  storage: {battery.size: 20 MWh, tank.size: 10000 kg, fuel_cell.size: 20 MW}
  grid_service:
    battery.size: 20 MWh
    tank.size: 10000 kg
    fuel_cell.size: 20 MW
    grid.request: {series: request, times: 120 MW}
    grid.request_price: 300 EUR/MWh
    dispatch.gap: 1 %                                       # the hardest dispatch here; closer takes minutes

sizing:
  method: sweep
  vary:
    electrolyzer.size: {min: 0 MW, max: 80 MW, step: 10 MW}

sensitivity:
  pv.capex: [400 EUR/kW, 600 EUR/kW]
  electrolyzer.capex: [160 EUR/kW, 240 EUR/kW]              # it moves the wear, and so the dispatch
  gas_grid.price: {by: [-20 %, 20 %]}
  finance.discount_rate: [10 %]
