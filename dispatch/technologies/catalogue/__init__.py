"""Each technology's equations, plant model and device. Nothing else may import these modules."""

from dispatch.technologies.catalogue import battery, converters, electric, grid, heat, hydrogen, link

TECHNOLOGIES = {
    each.schema: each
    for module in (battery, converters, electric, grid, heat, hydrogen, link)
    for each in module.TECHNOLOGIES
}
