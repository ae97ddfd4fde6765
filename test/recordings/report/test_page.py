import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from pasf_ros.estimation.results import Incident, Lock
from pasf_ros.recordings.report.page import Report
from pasf_ros.recordings.summary import Summary

NAME = "</script><b id='name'>$data & <!--"
CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")


def told(*incidents):
    """The fields of an estimate that tells these incidents, from beginning to end."""
    return {"events": incidents, "ended": incidents}


@pytest.fixture
def page(tmp_path, chunks, answer):
    """Long enough, for its number of joints, that the page holds an envelope and close-ups."""
    names = (*(f"joint_{number}" for number in range(49)), NAME)
    knock = Incident(
        NAME, "effort", 12_400_000_000, 1.0, 9.0, 0.4, "contact", 1, 12_700_000_000, (NAME, NAME)
    )
    answers = [
        answer(k / 100, np.sin(k), 0, names, **told(*[knock] * (k == 1240))) for k in range(2500)
    ]
    summary, report = Summary(), Report()
    for chunk in chunks(answers):
        summary.add(chunk)
        report.add(chunk)
    summary.finish()
    findings = {**summary.as_dict(), "source": NAME, "warnings": [NAME]}
    report.write(tmp_path / "report.html", NAME, findings, summary.cycles)
    return tmp_path / "report.html"


def test_the_page_is_self_contained_and_names_stay_text(page):
    text = page.read_text("utf-8")
    assert "<b " not in text and "<!--" not in text
    assert text.count("</script>") == 2
    assert re.findall(r'(?:src|href)="([^"]*)"', text) == ["data:,"]


def drawn(page, tmp_path):
    """The page as a browser leaves it, which must have had nothing to complain of."""
    if not CHROMIUM:
        pytest.skip("needs chromium or google-chrome on PATH")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update", "dump-dom"]
    flags += ["enable-logging=stderr", f"user-data-dir={tmp_path / 'profile'}"]
    flags += ["no-sandbox"] * (os.geteuid() == 0)
    command = [CHROMIUM, *(f"--{flag}" for flag in flags), page.as_uri()]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    # Chromium's own pages write to the console too, above all when there is no network.
    assert page.as_uri() not in re.findall(r"CONSOLE.*?source: (\S*)", result.stderr, re.DOTALL)
    return result


def test_a_browser_draws_it_with_a_clean_console(page, tmp_path):
    result = drawn(page, tmp_path)
    assert (
        f"<td>{html.escape(NAME, quote=False)}</td><td>effort</td><td>12.400</td>" in result.stdout
    )
    assert "highest of 2 samples" in result.stdout
    assert len(re.findall(r'<canvas [^>]*width="\d+"', result.stdout)) == 5
    assert "the median of the first 5 that were followed" in result.stdout


def test_a_click_shows_an_incident_beside_the_usual_cycles(page, tmp_path):
    click = """
        document.querySelector("#events tr").click();
        const orange = cyclePlot.curves.filter(({ color }) => color.startsWith(COLORS.aperiodic));
        const counts = [cyclePlot.curves.length, orange.length];
        document.title = JSON.stringify([...counts, ...phaseAxis.range, ...timeAxis.range]);
    """
    # The page lets no script run but its own.
    text = re.sub("<meta http-equiv[^>]*>", "", page.read_text("utf-8"))
    page.write_text(text.replace("</body>", f"<script>{click}</script></body>"), "utf-8")
    shown = drawn(page, tmp_path).stdout
    cycles, orange, *ranges = json.loads(re.search("<title>(.*)</title>", shown)[1])
    assert cycles > 20 and orange == 1
    assert ranges == pytest.approx([0.275, 0.825, 12.15, 12.95], abs=0.02)
    assert "Incident 1, a contact, in orange" in shown


def test_without_a_cycle_it_shows_the_events_and_what_was_not_watched(
    tmp_path, chunks, summarise, answer
):
    state = {"period": 0.0, "phase": 0.0, "cycles": 0, "lock": Lock.SEARCHING, "learnt": False}
    event = Incident("a", "position", 6 * 10**9, 1.0, 9.0, 0.0, "deviation", 1, 7 * 10**9, ("a",))
    answers = [
        answer(k / 10, np.sin(k), watching=k >= 20, **told(*[event] * (k == 60)), **state)
        for k in range(100)
    ]
    summary, report, page = summarise(answers), Report(), tmp_path / "page.html"
    report.add(*chunks(answers))
    report.write(page, "", {**summary.as_dict(), "source": "", "warnings": []}, summary.cycles)
    assert '"blind": [[0.0, 2.0' in page.read_text()
    shown = drawn(page, tmp_path).stdout
    assert "<dd>no cycle found</dd>" in shown and "<td>deviation</td>" in shown


def test_it_opens_on_the_strongest_event_or_else_on_the_largest_motion(
    tmp_path, chunks, summarise, answer
):
    def opening(*events):
        answers = [
            answer(
                k / 16,
                np.sin(k) * np.array([1, 3, 2]),
                0,
                ("a", "b", "c"),
                **told(*events * (k == 9)),
            )
            for k in range(64)
        ]
        summary, report = summarise(answers), Report()
        report.add(*chunks(answers))
        report.write(tmp_path / "page.html", "", summary.as_dict(), summary.cycles)
        return json.loads(
            re.search(r'"opening": (\[.*?\])', (tmp_path / "page.html").read_text())[1]
        )

    assert opening() == ["b", "position"]
    weak = Incident("a", "velocity", 0, 9.0, 7.0, 0, number=1)
    strong = Incident("c", "effort", 0, 1.0, 8.0, 0, number=2)
    assert opening(weak, strong, weak) == ["c", "effort"]
