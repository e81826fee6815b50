"""Tells when two sites pose the same dispatch problem, so that it is solved once."""

import hashlib

import numpy as np

from dispatch.technologies import plant_of
from inputs.site import Site


def fingerprint(site: Site) -> str:
    """Equal for two sites whose dispatch is the same problem, whatever their capital costs."""
    digest = hashlib.sha256(repr((site.axis, site.settings, site.never_together)).encode())
    for technology in plant_of(site):
        keys = technology.spec.model_dump(exclude=technology.idle_keys())
        digest.update(repr((technology.name, technology.health, keys)).encode())
        for term in technology.cost_terms():
            digest.update(repr((term.line, term.quantity)).encode() + np.asarray(term.price).tobytes())
    for path in sorted(site.signals):
        digest.update(path.encode() + site.signals[path].tobytes())
    return digest.hexdigest()
