"""Two trading batteries of 1 MWh whose price of wear is known by hand."""

from inputs.study.study import load_study


def trader(prices, step_h, battery, finance, changes=None):
    price = {"values": prices, "unit": "EUR/MWh"}
    study = {
        "format": 1,
        "time": {"start": "2025-06-02", "span": f"{len(prices) * step_h} h", "step": f"{step_h} h"},
        "components": {
            "grid": {"type": "grid", "import_price": price, "export_price": dict(price)},
            "battery": {"type": "battery", "size": "1 MWh", **battery},
        },
        "finance": finance,
    }
    return load_study(study, changes=changes or {})


def use_binds(changes=None):
    """Cells of 200,000 EUR last 5,000 cycles: 40 EUR a cycle. At 730 a year they end in years 7 and 14."""
    cells = {"capex": "200 EUR/kWh", "cycle_life": 5000, "life": "20 year"}
    inverter = {"power": "1 MW", "power_capex": "200 EUR/kW", "power_life": "20 year"}
    return trader([50, 250, 50, 110], 6, cells | inverter, {"years": 20, "discount_rate": "0 %"}, changes)


def age_binds(changes=None):
    """365 cycles a year for 15 years stay under the 6,000, so they are free. The rule of thumb is 50 EUR."""
    cells = {"capex": "300 EUR/kWh", "cycle_life": 6000, "life": "15 year"}
    prices = [50, 250, 50, 95, 50, 95, 50, 95]
    return trader(prices, 12, cells, {"years": 15, "discount_rate": "4 %"}, changes)
