"""One module a kind of controller, and the table that finds each by its name in a study."""

from dispatch.control.controllers.controller import Controller
from dispatch.control.controllers.predictive import Hierarchical, Rolling
from dispatch.control.controllers.rules import Rules
from dispatch.control.controllers.tracking import Tracking

CONTROLLERS: dict[str, type[Controller]] = {
    "hierarchical": Hierarchical,
    "rolling": Rolling,
    "rules": Rules,
    "tracking": Tracking,
}
