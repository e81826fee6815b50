# A bus depot makes its own hydrogen, and sells the electrolyzer's waste heat to a district heating network.
# The series and the prices are made up. The costs of the hydrogen plant come from dated presets.
#   hysize run study.yaml        hysize compare study.yaml
format: 1
name: Electrolyzer that sells its heat
currency: EUR
time: {start: 2025-01-01, span: 1 year, step: 1 h, zone: Europe/Rome}

series:
  market: {file: series.csv, column: price, unit: EUR/MWh}
  town: {file: series.csv, column: heat_use, unit: kW}      # what the network can take: little in summer

components:
  # The depot as it is today. NPV and IRR measure the gain over these three parts alone.
  buses: {type: hydrogen_load, demand: 40 kg/h}
  trucks: {type: hydrogen_supply, price: 10 EUR/kg}
  grid: {type: grid, import_price: {series: market, plus: 15 EUR/MWh}, import_limit: 10 MW}

  electrolyzer:
    type: electrolyzer
    preset: pem_2026
    size: 3 MW
    heat_recovery: 20 %                                     # of the power taken in; what nobody wants is vented
  tank: {type: tank, preset: steel_tank_2026, size: 600 kg}
  hot_water:
    type: heat_store
    size: 3 MWh
    self_discharge: 0.2 %/h
    capex: 15 EUR/kWh
    fixed_om: 1 %
    life: 30 year
  network: {type: heat_sale, price: 45 EUR/MWh, max_flow: town, new: true}

finance:
  years: 20
  discount_rate: 6 %
  project_costs: {heat_connection: 150000 EUR}              # the heat exchanger and the pipe

scenarios:
  heat_sold: {}
  heat_vented: {electrolyzer.heat_recovery: 0 %, hot_water.size: 0 MWh, finance.project_costs: {}}

sizing:
  method: search
  gap: 0.5 %
  explain: false
  vary:
    electrolyzer.size: {min: 0 MW, max: 6 MW, step: 0.25 MW}
    tank.size: {min: 0 kg, max: 2000 kg, step: 100 kg}
    hot_water.size: {min: 0 MWh, max: 12 MWh, step: 1 MWh}

sensitivity:
  network.price: [25 EUR/MWh, 65 EUR/MWh]

validation:
  designs: 1
  controllers: [hierarchical]
  imbalance_price: 20 EUR/MWh
  periods:
    - {start: 2025-01-20, span: 2 day}
    - {start: 2025-04-14, span: 2 day}
    - {start: 2025-07-14, span: 2 day}
    - {start: 2025-10-13, span: 2 day}
  seed: 1
