import pytest

import sizing.solver


@pytest.fixture
def solved(monkeypatch):
    """Every site that the loops dispatch in this process, baselines apart."""
    sites, operate = [], sizing.solver.operate

    def counting(site, *others, **options):
        sites.append(site)
        return operate(site, *others, **options)

    monkeypatch.setattr(sizing.solver, "operate", counting)
    return sites
