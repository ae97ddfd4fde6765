import html
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from pasf_ros.estimation.results import Event
from pasf_ros.recordings.report.page import Report
from pasf_ros.recordings.summary import Summary

NAME = "</script><b id='name'>$data & <!--"
CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")


@pytest.fixture
def page(tmp_path, chunks, answer):
    """Long enough, for its number of joints, that the page holds an envelope and close-ups."""
    names = (NAME, *(f"joint_{number}" for number in range(49)))
    event = Event(NAME, "effort", 12 * 10**9, 1.0, 9.0, 0.0)
    answers = [
        answer(k / 100, np.sin(k), 0, names, events=(event,) * (k == 1200)) for k in range(2500)
    ]
    summary, report = Summary(), Report()
    for chunk in chunks(answers):
        summary.add(chunk)
        report.add(chunk)
    findings = {**summary.as_dict(), "source": NAME, "warnings": [NAME]}
    report.write(tmp_path / "report.html", NAME, findings)
    return tmp_path / "report.html"


def test_the_page_is_self_contained_and_names_stay_text(page):
    text = page.read_text("utf-8")
    assert "<b " not in text and "<!--" not in text
    assert text.count("</script>") == 2
    assert re.findall(r'(?:src|href)="([^"]*)"', text) == ["data:,"]


@pytest.mark.skipif(not CHROMIUM, reason="needs chromium or google-chrome on PATH")
def test_a_browser_draws_it_with_a_clean_console(page, tmp_path):
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update", "dump-dom"]
    flags += ["enable-logging=stderr", f"user-data-dir={tmp_path / 'profile'}"]
    flags += ["no-sandbox"] * (os.geteuid() == 0)
    command = [CHROMIUM, *(f"--{flag}" for flag in flags), page.as_uri()]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert "CONSOLE" not in result.stderr
    assert (
        f"<td>{html.escape(NAME, quote=False)}</td><td>effort</td><td>12.000</td>" in result.stdout
    )
    assert "highest of 2 samples" in result.stdout
    assert len(re.findall(r'<canvas [^>]*width="\d+"', result.stdout)) == 3
