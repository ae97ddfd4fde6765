"""The estimator node: joint states in, their periodic and aperiodic parts out."""

from __future__ import annotations

import dataclasses
import time
import traceback
from collections import Counter

from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from std_srvs.srv import SetBool

from pasf_ros.estimation import Estimate, JointEstimator, Lock, Notice, Status
from pasf_ros.estimation.reporter import INPUT_FAULTS
from pasf_ros.msg import AperiodicEvent, Incident
from pasf_ros.nodes.common import messages
from pasf_ros.nodes.common.base import SettingsNode, run
from pasf_ros.nodes.common.diagnostics import ERROR, OK, WARN, Diagnostics, Health
from pasf_ros.nodes.common.input_watch import InputWatch
from pasf_ros.nodes.common.outputs import EstimatePublisher
from pasf_ros.nodes.common.pattern_files import PatternFiles
from pasf_ros.nodes.common.qos import input_qos, output_qos
from pasf_ros.nodes.common.wire import subscribe_to_joint_states
from pasf_ros.nodes.estimator.alarm import Alarm
from pasf_ros.nodes.estimator.event_log import EventLog
from pasf_ros.nodes.estimator.settings import EstimatorNodeSettings


class EstimatorNode(SettingsNode[EstimatorNodeSettings]):
    """Runs a `JointEstimator` on ``joint_states``."""

    def __init__(self) -> None:
        super().__init__("pasf_estimator", EstimatorNodeSettings)
        self._estimator = JointEstimator(self.settings, notify=self.notify)
        self._patterns = PatternFiles(self._estimator)
        self._patterns.restore(self.settings.pattern_file, self.notify)
        self._estimator.frozen = self.settings.frozen
        self._failures = 0
        self._skipped_before: Counter[str] = Counter()
        self._joints: tuple[str, ...] = ()
        self._idle_overrides: set[str] = set()

        self._outputs = EstimatePublisher(self)
        self._events = self.create_publisher(AperiodicEvent, "~/events", output_qos())
        self._incidents = self.create_publisher(Incident, "~/incidents", output_qos())
        self._event_log = EventLog(self.get_logger().info, self._events.topic_name)
        self._alarm = Alarm(self)
        self._configure_alarm(self.settings)
        subscription = subscribe_to_joint_states(self, self._on_joint_state, input_qos())
        self._input = InputWatch(self, subscription.topic_name)
        self.create_subscription(Header, "~/cycle_start", self._on_cycle_start, input_qos())
        self.offer("~/acknowledge", self._alarm.acknowledge)
        self.offer("~/reset", self._reset)
        self.offer("~/save", lambda: self._patterns.save(self.settings.pattern_file))
        self.offer("~/load", lambda: self._patterns.load(self.settings.pattern_file))
        self.create_service(SetBool, "~/freeze", self._on_freeze)
        Diagnostics(self, self._health)
        self.get_logger().info(f"Listening to {subscription.topic_name}")

    def apply_settings(self, settings: EstimatorNodeSettings) -> None:
        self._configure_alarm(settings)
        self._estimator.configure(settings)

    def close(self) -> None:
        self._event_log.flush()

    def notify(self, notice: Notice) -> None:
        if notice.cause == "conflict":
            notice = dataclasses.replace(notice, text=f"{notice.text} {self._input.sources()}")
        elif notice.cause == "pattern_refused":
            self._patterns.problem = notice.text
        super().notify(notice)

    def _configure_alarm(self, settings: EstimatorNodeSettings) -> None:
        self._alarm.stop.use(settings.stop_service)
        self._alarm.kinds = settings.alarm_kinds

    def _on_joint_state(self, message: JointState) -> None:
        started = time.perf_counter()
        estimate = self._step(message)
        if estimate is not None:
            self._joints = estimate.names
            if estimate.events or estimate.ended:
                self._report(message.header, estimate)
            self._outputs.publish(message.header, estimate)
        self._input.count(time.perf_counter() - started)

    def _step(self, message: JointState) -> Estimate | None:
        stamp_ns = messages.to_nanoseconds(message.header.stamp)
        now_ns = 0 if stamp_ns else self.get_clock().now().nanoseconds
        try:
            estimate = self._estimator.step(
                stamp_ns, message.name, message.position, message.velocity, message.effort, now_ns
            )
        except Exception:
            # The estimator skips bad input by itself. Even a defect in it must not end the node.
            self._failures += 1
            self.get_logger().error(
                f"Skipped a message that the estimator failed on:\n{traceback.format_exc()}",
                throttle_duration_sec=30.0,
            )
            return None
        if not stamp_ns:
            message.header.stamp = messages.to_stamp(now_ns)
        return estimate

    def _report(self, header: Header, estimate: Estimate) -> None:
        self._alarm.take(estimate.events)
        self._alarm.take(estimate.ended, ended=True)
        for event in estimate.events:
            self._events.publish(messages.event_message(header, event))
            self._incidents.publish(messages.incident_message(header, event))
            self._event_log.add(event)
        for incident in estimate.ended:
            self._incidents.publish(messages.incident_message(header, incident))
            self._event_log.end(incident)

    def _on_cycle_start(self, mark: Header) -> None:
        self._estimator.mark_cycle_start(messages.to_nanoseconds(mark.stamp))

    def _reset(self) -> str:
        self._estimator.reset()
        self._patterns.problem = ""
        return "Forgot the learnt cycle"

    def _on_freeze(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._estimator.frozen = request.data
        response.success = True
        response.message = "Learning is frozen" if request.data else "Learning goes on"
        self.get_logger().info(response.message)
        return response

    def _warn_of_idle_overrides(self) -> None:
        """An override for an unknown joint is not refused, because that joint may yet appear."""
        idle = self.settings.overrides.keys() - self._joints if self._joints else set()
        for joint in sorted(idle - self._idle_overrides):
            self.get_logger().warning(
                f"overrides names '{joint}', which is not among the joints so far: "
                + ", ".join(self._joints)
            )
        self._idle_overrides = idle

    def _health(self) -> Health:
        self._event_log.flush()
        self._warn_of_idle_overrides()
        status, flow = self._estimator.status(), self._input.report()
        skipped = Counter(status.skipped)
        if self._failures:
            skipped["internal_error"] = self._failures
        newly_skipped, self._skipped_before = skipped - self._skipped_before, skipped

        self._alarm.review(status.ongoing)
        stop = self._alarm.stop
        errors = [stop.failure, self._nothing_to_watch_by(status)]
        problems = [*errors, flow.problem, self._patterns.problem]
        if stop.missing and not stop.failure:
            problems.append(f"stop_service {stop.name} is not there")
        if newly_skipped:
            causes = ", ".join(newly_skipped)
            problems.append(f"skipped {newly_skipped.total()} of the latest messages ({causes})")
        healthy = (status.lock == Lock.LOCKED or status.watching) and not any(problems)
        values = {
            "topic": self._input.topic,
            "input_rate_hz": round(flow.rate, 1),
            "silence_s": round(flow.silence, 1),
            "time_per_message_us": round(flow.time_per_message * 1e6, 1),
            "lock": status.lock.name.lower(),
            "period_s": float(status.period),
            "cycles": status.cycles,
            "learnt": bool(status.learnt),
            "watching": bool(status.watching),
            "frozen": bool(status.frozen),
            "events": status.events,
            "alarm": self._alarm.cause is not None,
            **{f"detectable_{joint}": height for joint, height in status.detectable.items()},
            "accepted": status.accepted,
            "non_finite": status.non_finite,
            **{cause: status.faults.get(cause, 0) for cause in (*INPUT_FAULTS, "conflict")},
            "skipped": skipped.total(),
            **{f"skipped_{cause}": count for cause, count in skipped.items()},
        }
        summary = "; ".join(filter(None, [*problems, status.summary]))
        return Health(ERROR if any(errors) else OK if healthy else WARN, summary, values)

    def _nothing_to_watch_by(self, status: Status) -> str:
        """Frozen before anything was learnt or loaded, the node would stay blind for ever."""
        if not status.frozen or status.watching or status.lock is not Lock.SEARCHING:
            return ""
        if self._patterns.loaded:
            return ""
        text = "frozen with no pattern, so nothing is watched; check pattern_file, or unfreeze"
        self.get_logger().error(text, throttle_duration_sec=30.0)
        return text


def main() -> int:
    """Run the estimator node."""
    return run(EstimatorNode)
