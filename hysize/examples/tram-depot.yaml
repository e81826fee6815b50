# A tram depot with two AC buses (mv, lv) and three DC buses (roof, line, store).
# The plant follows Fioriti, Lutzemberger and Poli (ENEA and Pisa, 2021). The series and the investment
# costs are made up.
#   hysize run study.yaml        hysize compare study.yaml
format: 1
name: Tram depot
currency: EUR
# A week of April stands for the year, to keep this quick. The series cover all of 2025.
time: {start: 2025-04-07, span: 7 day, step: 15 min, zone: Europe/Rome}

series:
  sun: {file: series.csv, column: sun}
  traction: {file: series.csv, column: trams, unit: kW}

components:
  grid:
    type: grid
    node: mv
    import_price: 0.18 EUR/kWh
    export_price: 0.05 EUR/kWh
    import_limit: 200 kW
    export_limit: 200 kW
    peak: {above: 80 kW, price: 2.5 EUR/kW, per: step, counts: both}
  auxiliaries: {type: load, node: lv, demand: 1 kW, unserved_cost: 5 EUR/kWh}
  lights: {type: load, node: roof, demand: 1 kW, unserved_cost: 5 EUR/kWh}
  trams: {type: load, node: line, demand: traction, unserved_cost: 5 EUR/kWh}
  pv: {type: pv, node: roof, size: 50 kW, profile: sun, capex: 904 EUR/kW, fixed_om: 1.4 %, life: 37.5 year}
  battery:
    type: battery
    node: store
    size: 30 kWh
    power: 1 /h
    charge_efficiency: 98 %
    discharge_efficiency: 98 %
    min_level: 10 %
    max_level: 90 %
    start_level: 80 %
    charge_wear: 0.001 EUR/kWh
    discharge_wear: 0.001 EUR/kWh
    capex: 250 EUR/kWh
    power_capex: 287 EUR/kW
    life: 15 year

  # A link is a transformer, a converter or a line. It carries power either way, one way at a time.
  transformer: {type: link, from: mv, to: lv, size: 200 kW, efficiency: 98 %}
  roof_converter: {type: link, from: mv, to: roof, size: 200 kW, efficiency: 98 %}
  line_converter: {type: link, from: mv, to: line, size: 200 kW, efficiency: 98 %}
  store_converter: {type: link, from: line, to: store, size: 200 kW, efficiency: 98 %}

dispatch: {gap: 0.01 %}
finance: {years: 20, discount_rate: 5 %}

scenarios:
  strong_grid: {}
  weak_grid: {grid.import_limit: 20 kW}                     # load is shed

sizing:
  method: sweep
  vary:
    battery.size: {min: 0 kWh, max: 60 kWh, step: 15 kWh}
    pv.size: {min: 50 kW, max: 350 kW, step: 100 kW}
