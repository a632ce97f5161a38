import os
from pathlib import Path

import pytest
from helpers import procedure, program, write
from playwright.sync_api import expect, sync_playwright

import harmocal


@pytest.fixture
def page():
    """A page of a real browser. It must end with no script error, no dialog and no request but for its own file."""
    with sync_playwright() as playwright:
        as_root = getattr(os, "geteuid", lambda: 1)() == 0  # Chromium's sandbox refuses to start for root
        browser = playwright.chromium.launch(executable_path=program("chromium"), chromium_sandbox=not as_root)
        page, trouble = browser.new_page(offline=True), []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.endswith("report.html") or trouble.append(request.url))
        yield page
        browser.close()
    assert trouble == []


def test_the_report_shows_steps_plots_and_the_budget_of_any_point(page, demo):
    page.goto((demo.folder / "report.html").resolve().as_uri())
    expect(page.locator(".mark")).to_contain_text("SIMULATED")
    expect(page.locator(".step")).to_have_count(len(demo.data["steps"]))
    expect(page.get_by_text("Connect the DC standard to the meter again.")).to_be_visible()
    widths = page.evaluate("[...document.images].map(each => each.naturalWidth)")
    assert len(widths) >= 4 and all(widths)
    panel, ratio = page.locator(".budget", has=page.locator("option[value=ratio]")), demo.results["ratio"]
    panel.locator(".result").select_option("ratio")
    for order in (3, 99):
        panel.locator(".point").select_option(label=f"order {order}")
        shown = panel.locator(".closing").inner_text().split("; ")
        assert float(shown[0].split()[1]) == pytest.approx(100 * ratio["value"][order - 1], rel=1e-9)
        assert float(shown[1].split()[2]) == pytest.approx(100 * ratio["u"][order - 1], rel=0.01)
        expect(panel.locator("tbody tr")).to_have_count(len(ratio["budget"]))


def test_users_text_stays_text(page):
    text = "</script><img src=x onerror=alert(1)> & Söhne"
    write("job.yaml", f'format: 1\ncustomer: {{name: "{text}"}}')
    steps = (
        f'steps: [{{budget: {{model: {{y: {{formula: x, label: "{text}"}}}}, inputs: {{x: {{value: 1, u: 0.1}}}}}}}}]'
    )
    page.goto(Path(harmocal.run(procedure(steps), job="job.yaml").folder, "report.html").resolve().as_uri())
    expect(page.locator("dd").first).to_have_text(text)
    expect(page.locator(".result option")).to_have_text(text)
    expect(page.locator("img")).to_have_count(0)
    expect(page.locator(".closing")).to_contain_text("u = 0.1")
