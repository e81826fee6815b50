# Two charging stations behind one grid connection: one has a wind turbine, the other PV and a battery.
# The series, the list of charges and the costs are made up.
#   hysize compare study.yaml        hysize run study.yaml
format: 1
name: Two charging stations
currency: EUR
time: {start: 2025-01-01, span: 1 year, step: 1 h, zone: Europe/Rome}

series:
  sun: {file: series.csv, column: sun}
  breeze: {file: series.csv, column: wind}
  visits: {file: charges.csv, charges: {arrival: arrival, departure: departure, energy: energy_kwh}, unit: kWh}

components:
  grid: {type: grid, node: hub, import_price: 0.26 EUR/kWh, import_limit: 150 kW}
  to_north: {type: link, from: hub, to: north, size: 150 kW, efficiency: 96 %, one_way: true}
  to_south: {type: link, from: hub, to: south, size: 150 kW, efficiency: 96 %, one_way: true}
  turbine: {type: wind, node: north, size: 60 kW, profile: breeze, capex: 2400 EUR/kW, fixed_om: 2 %}
  pv: {type: pv, node: south, size: 100 kW, profile: sun, capex: 904 EUR/kW, fixed_om: 1.4 %, life: 37.5 year}
  battery:
    type: battery
    node: south
    size: 100 kWh
    power: 0.5 /h
    charge_efficiency: 95 %
    discharge_efficiency: 95 %
    min_level: 10 %
    capex: 250 EUR/kWh
    power_capex: 287 EUR/kW
  cars:
    type: ev_charging
    demand: visits
    stations: {north: {limit: 100 kW, share: 50 %}, south: {limit: 100 kW, share: 50 %}}
    price: 0.55 EUR/kWh
    unserved_cost: 0.20 EUR/kWh                             # on top of the sale that is lost

finance: {years: 20, discount_rate: 6 %}

scenarios:
  apart: {}
  sharing: {to_north.one_way: false, to_south.one_way: false}       # energy goes to the cars
  routing: {cars.routing: true}                                     # the cars go to the energy
  both: {to_north.one_way: false, to_south.one_way: false, cars.routing: true}

sizing:
  method: search
  vary:
    turbine.size: {min: 0 kW, max: 200 kW, step: 10 kW}
    pv.size: {min: 0 kW, max: 300 kW, step: 10 kW}
    battery.size: {min: 0 kWh, max: 400 kWh, step: 20 kWh}

# The controller minimises weighted squares of grid power, unserved demand and the battery's level.
validation:
  designs: 1
  controllers: [tracking, rules]
  periods: [{start: 2025-05-05, span: 2 day}]
  tracking: {rotors: {turbine: {}}}                         # the rotor is a small store too
