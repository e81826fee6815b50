"""The site without the investment, which NPV and IRR are measured against."""

from collections.abc import Iterator, Mapping

from inputs.messages import Message
from inputs.schema.components.families import Counterparty
from inputs.schema.components.money import Asset
from inputs.schema.fields import Section
from inputs.site import Site
from inputs.study import paths
from inputs.study.study import Study

_MOST_NAMED = 6


def _is_new(component: Section) -> bool:
    return isinstance(component, Counterparty) and bool(component.new)


def investments(study: Study) -> list[str]:
    """The components that the baseline lacks. They follow from the study as written, not from a design."""
    written = study.as_written.components
    return [
        name
        for name in study.spec.components
        if name not in written
        or _is_new(study.spec.components[name])
        or (isinstance(asset := written[name], Asset) and asset.has_capex and not asset.existing)
    ]


def sized_investments(study: Study) -> list[str]:
    """The components of which at least one must have a size for anything to be built.

    With `baseline: none` and no capex anywhere, that is every component with a size, since `project_costs`
    may then hold the whole investment.
    """
    assets, names, finance = assets_of(study.spec.components), investments(study), study.spec.finance
    if not names and finance and finance.baseline == "none":
        return list(assets)
    return [name for name in names if name in assets]


def builds_something(study: Study) -> bool:
    """Whether anything is built. If not, the project has no fixed costs, no grant and no loan."""
    components, assets = study.spec.components, assets_of(study.spec.components)
    return any(map(_is_new, components.values())) or any(
        assets[name].size for name in sized_investments(study)
    )


def _listed(names: list[str]) -> str:
    return ", ".join(
        names if len(names) <= _MOST_NAMED else [*names[:_MOST_NAMED], "\N{HORIZONTAL ELLIPSIS}"]
    )


def baseline_in_words(study: Study, has_baseline: bool) -> str:
    if not has_baseline:
        return Message("There is no baseline: the figures count all of the site's costs and revenue.")
    left_out = investments(study)
    if not (kept := [name for name in study.spec.components if name not in left_out]):
        return Message("The baseline is an empty site, which earns and pays nothing.")
    if not left_out:
        return Message("The baseline is the site as it is, since nothing in it is new.")
    return Message(
        "The baseline is the site with {kept} and without {left_out}.",
        kept=_listed(kept),
        left_out=_listed(left_out),
    )


def _design_keys(study: Study, name: str) -> Iterator[str]:
    """The keys of a component whose value in this design differs from the study as written."""
    now, written = study.spec.components[name], study.as_written.components[name]
    varied = study.as_written.sizing.vary if study.as_written.sizing else ()
    keys = [path[len(name) + 1 :].split(".")[0] for path in varied if path.startswith(f"{name}.")]
    for key in dict.fromkeys(["size", "power", *keys] if isinstance(now, Asset) else keys):
        if key in now.__dict__ and getattr(now, key) != getattr(written, key, None):
            yield key


def baseline_assets(study: Study) -> dict[str, Asset]:
    """The baseline's components that have a size, as already built at the size that the study wrote."""
    left_out, assets = investments(study), dict[str, Asset]()
    for name, asset in assets_of(study.spec.components).items():
        if name not in left_out:
            written = study.as_written.components[name]
            restored = {key: getattr(written, key) for key in _design_keys(study, name)}
            assets[name] = asset.model_copy(update={**restored, "existing": True})
    return assets


def enlarged_for_free(study: Study) -> Iterator[str]:
    """The existing components that a design makes larger than written, although they have a price."""
    for name, asset in assets_of(study.spec.components).items():
        written = study.as_written.components.get(name)
        if asset.existing and isinstance(written, Asset):
            pairs = zip(asset.purchases, written.purchases, strict=False)
            if any(now.capex and now.quantity > before.quantity for now, before in pairs):
                yield name


def baseline_site(study: Study) -> Site:
    """The site without the investments.

    Its prices, weather and demand are those of the case at hand. Its sizes are as written, so that all
    designs are compared with the same baseline.
    """
    left_out = investments(study)
    restored = {
        f"{name}.{key}": paths.value_at(study.origin.tree, ("components", name, key))
        for name in study.spec.components
        if name not in left_out
        for key in _design_keys(study, name)
    }
    return study.with_changes(restored).site.without(left_out)


def assets_of(components: Mapping[str, Section]) -> dict[str, Asset]:
    return {name: asset for name, asset in components.items() if isinstance(asset, Asset)}
