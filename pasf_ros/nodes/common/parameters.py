"""Settings as ROS parameters."""

from __future__ import annotations

from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from pasf_ros.errors import SettingError
from pasf_ros.settings import Settings

S = TypeVar("S", bound=Settings)

_TYPES = {
    bool: (Parameter.Type.BOOL, Parameter.Type.BOOL_ARRAY),
    int: (Parameter.Type.INTEGER, Parameter.Type.INTEGER_ARRAY),
    float: (Parameter.Type.DOUBLE, Parameter.Type.DOUBLE_ARRAY),
    str: (Parameter.Type.STRING, Parameter.Type.STRING_ARRAY),
}


def is_ros(name: str) -> bool:
    """Whether a parameter belongs to ROS itself."""
    return name.partition(".")[0] in (
        "qos_overrides",
        "start_type_description_service",
        "use_sim_time",
    )


def declare(node: Node, settings_type: type[S]) -> S:
    """Declare a parameter for each setting, and return the values that the node was given.

    An unknown name gets a warning, not an error: one file often serves several nodes.
    """
    given = _given_values(node, settings_type)
    plain = {name: value for name, value in given.items() if name in settings_type.declared()}
    settings = settings_type(**plain).updated(given)
    for name in settings.flattened():
        declaration = settings.declaration(name)
        fixed = "" if declaration.live else "; fixed at start-up"
        # Typing is dynamic, or rclpy would refuse 8 for a real before Setting.parse saw it.
        descriptor = ParameterDescriptor(
            description=declaration.description,
            additional_constraints=declaration.allowed + fixed,
            dynamic_typing=True,
        )
        node.declare_parameter(name, None, descriptor, ignore_override=True)
        node.set_parameters([typed(settings, name)])
    return settings


def typed(settings: Settings, name: str) -> Parameter:
    """One setting's value as a parameter of its declared type."""
    declaration = settings.declaration(name)
    value = settings.flattened()[name]
    kind = _TYPES[declaration.kind][declaration.is_list]
    return Parameter(name, kind, list(value) if declaration.is_list else value)


def _given_values(node: Node, settings_type: type[Settings]) -> dict[str, Any]:
    given = {}
    # rclpy's public way to see these, declaring them all, fails on an empty list in the file.
    for name, parameter in node._parameter_overrides.items():
        if is_ros(name):
            continue
        try:
            settings_type.declaration(name)
        except SettingError as error:
            node.get_logger().warning(f"Ignoring a parameter: {error}")
            continue
        if parameter.value is not None:
            given[name] = parameter.value
    return given
