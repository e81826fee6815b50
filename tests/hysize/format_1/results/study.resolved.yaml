# The study as it was solved: with its scenario, every --set and the reported design.
format: 1
name: Workshop with PV and hydrogen
currency: EUR
time: {start: '2025-06-02', span: 1 day, step: 1 h, zone: Europe/Rome}
series:
  sun: {file: ../series.csv, column: sun}
  market: {file: ../series.csv, column: price, unit: EUR/MWh}
  use: {file: ../series.csv, column: use, unit: kW}
components:
  workshop: {type: load, demand: use, unserved_cost: 5 EUR/kWh}
  grid:
    type: grid
    import_price: {series: market, plus: 80 EUR/MWh}
    export_price: 20 EUR/MWh
    import_limit: 2 MW
    export_limit: 1 MW
  pv: {type: pv, size: 2 MW, profile: sun, capex: 800 EUR/kW, fixed_om: 1.5 %, degradation: 0.5 %/year}
  battery: {type: battery, size: 500 kWh, power: 0.5 /h, charge_efficiency: 90 %, capex: 300 EUR/kWh, life: 8 year}
  electrolyzer: {type: electrolyzer, size: 200 kW, consumption: 55 kWh/kg, min_load: 20 %, capex: 1500 EUR/kW}
  tank: {type: tank, size: 20 kg, capex: 500 EUR/kg}
  offtake: {type: hydrogen_sale, price: 8 EUR/kg, max_flow: 2 kg/h}
never_together:
- [battery.discharge, grid.export]
dispatch: {blocks: quarters, seams: linked, gap: 0.01 %}
finance:
  years: 12
  discount_rate: 6 %
  inflation: 2 %
  tax: {rate: 25 %, depreciation: 10 year}
  debt: {share: 60 %, rate: 5 %, years: 7}
scenarios:
  cheap_hydrogen: {offtake.price: 4 EUR/kg}
sizing:
  method: sweep
  vary:
    pv.size: [1 MW, 2 MW]
sensitivity:
  pv.capex:
    by: [-20 %, 20 %]
  two_way:
  - pv.capex: [700 EUR/kW, 900 EUR/kW]
    finance.discount_rate: [4 %, 8 %]
  break_even: [pv.capex]
risk:
  draws: 20
  vary:
    pv.capex:
      uniform: [700 EUR/kW, 1000 EUR/kW]
validation:
  designs: 1
  controllers: [hierarchical, rules]
  periods:
  - {start: '2025-06-02', span: 1 day}
  cases:
    cloudy:
      actual:
        pv: {times: 0.9, noise: 5 %}
