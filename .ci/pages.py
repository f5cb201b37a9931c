#!/usr/bin/env python3
"""Lays out each kind of report in headless Chromium, at a phone's width, a desktop's and in print."""

import html
import json
import os
import re
import sys
import tempfile
from pathlib import Path

from common import PROGRAM, ROOT, run

HOSTILE = "<img src=x onerror=alert(1)></text></svg>" + "W" * 80
# A4 less its margins. The harness turns the print rules on, which a frame cannot do by itself.
WIDTHS = {"phone": 360, "desktop": 1200, "print": 688}

HARNESS = """<!doctype html><body><pre id=results></pre><script>
const results = [];
function namesPoint(page, chart) {
  const tip = chart.querySelector('.tip'), shown = () => tip.querySelector('text').getBoundingClientRect().width > 0;
  const before = shown();
  page.defaultView.focus();
  tip.focus({preventScroll: true});
  return !before && shown();
}
function faults(page, view, machines) {
  if (view == 'print') for (const rule of page.styleSheets[0].cssRules) if (rule.media?.mediaText == 'print') rule.media.mediaText = 'all';
  const all = selector => [...page.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  const charts = all('svg').filter(chart => box(chart).width > 0);
  const labels = charts.flatMap(chart => [...chart.querySelectorAll('text:not(.tip *)')].map(text => [box(text), box(chart)]));
  const tops = ['#verdict', '#charts', '#tables'].map(section => box(page.querySelector(section)).top);
  return Object.entries({
    'scrolls sideways': page.documentElement.scrollWidth > page.documentElement.clientWidth,
    'has too few key figures': machines != 1 && all('#figures dd, #opening td').length < 3,
    'does not name a point that is tapped': view != 'print' && charts.length > 0 && !namesPoint(page, charts[0]),
    'has no chart': !page.URL.endsWith('plan.html') && charts.length == 0,
    'has chart text too small to read': labels.some(([text]) => Math.min(text.height, 9 * text.width) < 9),
    'has chart text cut off': labels.some(([text, chart]) => text.left < chart.left - 1 || text.right > chart.right + 1),
    'has sections out of order': !(tops[0] < tops[1] && tops[1] <= tops[2]),
    'runs or loads something': all('script, img, link, iframe, object, [src], [href], [onerror]').length > 0,
    'ranks the wrong number of machines': all('.rank').length != machines,
    'shows a non-number': /\\b(NaN|inf)\\b/.test(page.body.textContent),
  }).filter(([, found]) => found).map(([fault]) => fault);
}
for (const [file, machines, view, width] of CASES) {
  const frame = Object.assign(document.createElement('iframe'), {src: file, width, height: 800});
  frame.onload = () => {
    results.push([file, view, faults(frame.contentDocument, view, machines)]);
    document.getElementById('results').textContent = JSON.stringify(results);
  };
  document.body.append(frame);
}
</script>"""


def chromium(work: Path, *arguments: str) -> str:
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        f"--user-data-dir={work / 'browser'}",
    ]
    return run("chromium", *flags, *(["--no-sandbox"] if os.geteuid() == 0 else []), *arguments)


with tempfile.TemporaryDirectory() as folder:
    work, profile = Path(folder), ROOT / "tests/data/profile-v1.json"
    (work / "curves").mkdir()
    for number in range(108):
        (work / f"curves/made-up-{number}.csv").write_text(
            f"size_mib,latency_ns\n1,{3 + number / 9}\n256,{100 + number}\n"
        )
    run(PROGRAM, "import", work / "curves", "--out", work / "many")
    run(PROGRAM, "import", work / "curves/made-up-0.csv", "--out", work / "odd", "--name", HOSTILE)
    three = [profile, work / "odd", work / "many/made-up-9.json"]
    pages: dict[str, tuple[int, list[object]]] = {
        "run": (0, ["report", profile]),
        "one": (1, ["compare", profile]),
        "three": (3, ["compare", *three]),
        "many": (108, ["compare", work / "many"]),
        "plan": (0, ["calibrate", *three, "--effort", "10s"]),
    }
    for name, (_, command) in pages.items():
        run(PROGRAM, *command, "--html", work / f"{name}.html")
    cases = [[f"{name}.html", page[0], *view] for name, page in pages.items() for view in WIDTHS.items()]
    (work / "harness.html").write_text(HARNESS.replace("CASES", json.dumps(cases)))
    dom = chromium(work, "--allow-file-access-from-files", "--dump-dom", (work / "harness.html").as_uri())

results = json.loads(html.unescape(re.findall(r'<pre id="results">(.*?)</pre>', dom, re.DOTALL)[0]))
for file, view, faults in results:
    for fault in faults:
        print(f"{file} ({view}) {fault}")
passed = sum(not faults for _, _, faults in results)
print(f"pages: {passed} passed, {len(cases) - passed} failed")
sys.exit(passed != len(cases))
