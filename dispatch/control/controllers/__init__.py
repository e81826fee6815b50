"""The controllers, by the name that a study gives them."""

from dispatch.control.controllers.controller import Controller
from dispatch.control.controllers.predictive import HierarchicalController, RollingController
from dispatch.control.controllers.rules import RuleController
from dispatch.control.controllers.tracking import TrackingController

CONTROLLERS: dict[str, type[Controller]] = {
    "hierarchical": HierarchicalController,
    "rolling": RollingController,
    "rules": RuleController,
    "tracking": TrackingController,
}
