import ast
import runpy
from pathlib import Path

import pytest

LAUNCH_FILES = sorted(Path(__file__).parents[2].glob("launch/*.launch.py"))
each_launch_file = pytest.mark.parametrize("path", LAUNCH_FILES, ids=lambda path: path.name)


@each_launch_file
def test_every_launch_file_calls_for_the_plot(path):
    calls = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call)]
    assert [ast.unparse(call.func) for call in calls].count("plot_actions") == 1


@each_launch_file
def test_every_launch_file_declares_the_plots_arguments(path):
    pytest.importorskip("launch_ros", reason="needs launch_ros, which PyPI does not have")
    description = runpy.run_path(str(path))["generate_launch_description"]()
    names = {argument.name for argument in description.get_launch_arguments()}
    assert {"plot", "plot_joint", "plot_signal"} <= names


def test_the_demo_opens_on_the_effort_of_a_joint():
    pytest.importorskip("launch_ros", reason="needs launch_ros, which PyPI does not have")
    path = LAUNCH_FILES[0].with_name("demo.launch.py")
    description = runpy.run_path(str(path))["generate_launch_description"]()
    defaults = {each.name: each.default_value for each in description.get_launch_arguments()}
    assert [defaults[name][0].text for name in ("plot_joint", "plot_signal")] == ["elbow", "effort"]
