# A glassworks buys its power from the grid and its hydrogen by truck. What should it build?
# The series are made up. The costs are typical of 2025.
#   hysize run study.yaml
format: 1
name: Glassworks with PV and hydrogen
currency: EUR
time: {start: 2025-01-01, span: 1 year, step: 1 h, zone: Europe/Rome}

series:
  sun: {file: series.csv, column: sun}                      # output per unit of size
  market: {file: series.csv, column: price, unit: EUR/MWh}
  power_use: {file: series.csv, column: power_use, unit: kW}
  hydrogen_use: {file: series.csv, column: hydrogen_use, unit: kg/h}

components:
  # The site as it is today. NPV and IRR measure the gain over these four parts alone.
  factory: {type: load, demand: power_use}
  burners: {type: hydrogen_load, demand: hydrogen_use}
  trucks: {type: hydrogen_supply, price: 10 EUR/kg, emissions: 11 kg/kg}
  grid:
    type: grid
    import_price: {series: market, plus: 60 EUR/MWh}        # network charges and levies
    export_price: market
    import_limit: 8 MW
    export_limit: 3 MW
    emissions: 250 g/kWh

  # What it could build. `evaluate` uses these sizes; `size` and `run` look for the best.
  pv: {type: pv, size: 30 MW, profile: sun, capex: 595 EUR/kW, fixed_om: 2.2 %, life: 37.5 year}
  battery:
    type: battery
    size: 20 MWh
    power: 0.25 /h                                          # four hours from empty to full
    charge_efficiency: 95 %
    discharge_efficiency: 95 %
    min_level: 5 %
    capex: 250 EUR/kWh
    power_capex: 287 EUR/kW
    life: 22.5 year
    power_life: 10 year
    power_om: 0.25 %
  electrolyzer:
    type: electrolyzer
    size: 6 MW
    consumption: 56.7 kWh/kg
    min_load: 15 %
    water_price: 3 EUR/m3
    capex: 1760 EUR/kW
    fixed_om: 4 %
    life: 25 year
    variable_om: 2.9 EUR/MWh                                # pays for a new stack every 80,000 h at full load
  tank: {type: tank, size: 1200 kg, compression: 1.7 kWh/kg, capex: 566 EUR/kg, fixed_om: 2 %, life: 20 year}

finance: {years: 20, discount_rate: 6 %}

sizing:
  method: search                                            # the optimum, with a proven bound
  gap: 0.3 %
  explain: false                                            # true adds each size's near-best range, and some time
  vary:
    pv.size: {min: 0 MW, max: 60 MW, step: 1 MW}
    battery.size: {min: 0 MWh, max: 80 MWh, step: 2 MWh}
    electrolyzer.size: {min: 0 MW, max: 12 MW, step: 0.5 MW}
    tank.size: {min: 0 kg, max: 4000 kg, step: 100 kg}

sensitivity:
  trucks.price: [8 EUR/kg, 12 EUR/kg]
  grid.import_price: {by: [-20 %, 20 %]}
  pv.capex: {by: [-20 %, 20 %]}
  electrolyzer.capex: {by: [-20 %, 20 %]}
  battery.capex: {by: [-20 %, 20 %]}
  finance.discount_rate: [4 %, 8 %]

# Runs the best design without knowing the future, to see how much of its NPV survives.
validation:
  designs: 1
  controllers: [hierarchical]
  imbalance_price: 20 EUR/MWh
  periods: [{start: 2025-04-14, span: 2 day}, {start: 2025-10-13, span: 2 day}]
  seed: 1
