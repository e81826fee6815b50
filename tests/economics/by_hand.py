"""A plant's years at prices of wear that are set by hand, with none of the whole-life optimiser."""

from dataclasses import replace

import numpy as np

from economics.conditions import ageing_assets, market_conditions, site_under
from economics.lives import Service
from economics.result import Operations
from economics.years.sample import mixed, sample_of
from sizing.evaluation import operate_baseline, past_use


def operations_at_wear(study, levels, dispatcher, rise=0.0):
    """Dispatches every year in order. `levels` are multiples of the rule of thumb, which `rise` yearly."""
    site, finance, samples = study.site.with_settings(gap=1e-3), study.spec.finance, []
    past = past_use(study)
    services = {
        name: Service.of(asset, finance, past.get(name, 0.0)) for name, asset in ageing_assets(site).items()
    }
    for year, market in enumerate(market_conditions(site, finance)):
        factor = (1 + rise) ** (year - (finance.years - 1) / 2)
        conditions = replace(
            market,
            health={name: service.health for name, service in services.items()},
            wear_prices={
                name: level * factor * site.components[name].wear_cost for name, level in levels.items()
            },
        )
        found = dispatcher.totals(site_under(site, finance, conditions))
        samples.append(sample_of(site, year + 1, conditions, found))
        for name, service in services.items():
            service.advance(samples[-1].use.get(name, 0.0))
    years = replace(mixed(site, samples, np.eye(finance.years)), past_use=past)
    return Operations(years, operate_baseline(study)[0], ())
