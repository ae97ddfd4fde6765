"""The ``plot`` executable: rqt_plot, with one joint's two curves already drawn.

rqt_plot drops a topic that it has not discovered by the time it starts. So it runs in this
process, beside the node that feeds it, whose topics need no discovery.
"""

from __future__ import annotations

import os
import signal
import sys
from typing import Any

import rclpy
from rclpy.logging import get_logger
from rclpy.signals import SignalHandlerOptions

from pasf_ros.errors import MissingDependencyError, PasfError
from pasf_ros.nodes.common.executor import StreamExecutor
from pasf_ros.nodes.plot.axis import BURST
from pasf_ros.nodes.plot.feed import PlotFeed

_PLUGIN = "rqt_plot.plot.Plot"
_WINDOW_SIZE = (1000, 560)
_SECONDS_SHOWN = 20.0
_SMALLEST_RANGE = 1e-3
_FEED_INTERVAL_MS = 20
_STOP_LATENCY = 0.1
_STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}


def main() -> int:
    """Wait for the joint, then show it until the window closes. Returns 2 on a user's mistake."""
    # Blocked and polled, because rqt's own handler loses a Ctrl-C that comes as it starts.
    signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        _check_screen()
        _check_rqt_plot()
        return _run(PlotFeed())
    except PasfError as error:
        get_logger("pasf_plot").fatal(str(error))
        return 2
    finally:
        rclpy.try_shutdown()


def _check_screen() -> None:
    # Qt would abort with a page about platform plugins.
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(map(os.environ.get, screens)):
        raise PasfError(
            "Plotting needs a screen, and DISPLAY is not set. Run `ros2 run pasf_ros plot` on a "
            "desktop in the same ROS domain, or connect with `ssh -X`."
        )


def _check_rqt_plot() -> None:
    try:
        import rqt_plot.plot  # noqa: F401
    except ImportError as error:
        raise MissingDependencyError(
            f"Plotting needs rqt_plot, which could not be imported ({error}). Install it with: "
            f"sudo apt install ros-{os.environ.get('ROS_DISTRO', '$ROS_DISTRO')}-rqt-plot"
        ) from error


def _run(feed: PlotFeed) -> int:
    from python_qt_binding.QtCore import QTimer
    from rqt_gui.main import Main
    from rqt_plot.plot import Plot

    executor = StreamExecutor(feed)
    while not feed.curves:
        if _stopped():
            return 0
        executor.spin_once(_STOP_LATENCY)

    class Window(Main):
        def create_application(self, argv: list[str]) -> Any:
            application = super().create_application(argv)
            QTimer.singleShot(0, lambda: _arrange(application))
            # On Qt's thread, because rqt shuts ROS down as it closes, which crashes any other.
            timer = QTimer(application)
            timer.timeout.connect(
                lambda: application.closeAllWindows() if _stopped() else _drain(feed, executor)
            )
            timer.start(_FEED_INTERVAL_MS)
            return application

    # rqt_plot restores the last session's axes and never narrows them. It gets a settings file
    # of its own, cleared at each start, and the user's stays as it is.
    return Window(filename=_PLUGIN, settings_filename="pasf_plot").main(
        ["rqt_plot", "--clear-config", *feed.curves],
        standalone=_PLUGIN,
        plugin_argument_provider=Plot.add_arguments,
    )


def _stopped() -> bool:
    return bool(_STOP_SIGNALS & signal.sigpending())


def _drain(feed: PlotFeed, executor: StreamExecutor) -> None:
    for _ in range(BURST):
        before = feed.received
        if rclpy.ok():
            executor.spin_once(0.0)
        if feed.received == before:
            return


def _arrange(application: Any) -> None:
    """Left alone, rqt_plot opens a tiny window, one second wide and at least one unit high."""
    from rqt_plot.data_plot import DataPlot

    for window in application.topLevelWidgets():
        if window.inherits("QMainWindow"):
            window.resize(*_WINDOW_SIZE)
            for plot in window.findChildren(DataPlot):
                plot.set_xlim([0.0, _SECONDS_SHOWN])
                plot.set_ylim([-_SMALLEST_RANGE, _SMALLEST_RANGE])
