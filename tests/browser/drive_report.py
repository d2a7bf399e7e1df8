"""Drives the report in each folder given, in headless Chromium, and checks it against result.json."""

import json
import shutil
import sys
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys


def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in (
        "--headless=new",
        "--no-sandbox",
        "--disable-dev-shm-usage",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--window-size=1200,900",
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


def chosen(page):
    names = page.find_elements(By.CSS_SELECTOR, "#selection .chips span")
    return [name.get_attribute("textContent") for name in names]


def best_within(result, budget):
    affordable = [p for p in result["portfolios"] if p["cost"] <= budget]
    return min(affordable, key=lambda p: p["travel_time"]["mean"])["projects"]


def check_slider(page, result):
    assert chosen(page) == best_within(result, result["budget"])
    slider = page.find_element(By.ID, "budget")
    slider.send_keys(Keys.HOME)
    assert chosen(page) == []
    seen = set()
    for _ in range(8):
        slider.send_keys(Keys.PAGE_UP)
        seen.add(tuple(chosen(page)))
        if "cost" in result["objectives"]:
            assert chosen(page) == best_within(result, float(slider.get_attribute("value")))
    assert len(seen) > 2
    slider.send_keys(Keys.END)
    assert chosen(page) == best_within(result, result["budget"])


def check_selection(page):
    scenarios = page.find_element(By.ID, "scenarios")
    before = (chosen(page), scenarios.text)
    page.find_element(By.ID, "portfolio").send_keys(Keys.HOME, Keys.ARROW_DOWN)
    by_key = chosen(page)
    assert by_key and by_key != before[0] and scenarios.text != before[1]
    assert len(page.find_elements(By.CSS_SELECTOR, "#map .badge.built")) in (0, len(by_key))
    dearest = page.find_elements(By.CSS_SELECTOR, "#charts .mark")[-1]
    page.execute_script("arguments[0].scrollIntoView({block: 'center'})", dearest)
    webdriver.ActionChains(page).click(dearest).perform()
    assert chosen(page) not in ([], by_key)


def check_map(page):
    for drawing in page.find_elements(By.ID, "map"):
        assert any(p.get_attribute("d") for p in drawing.find_elements(By.CSS_SELECTOR, ".rise"))
        views = {drawing.get_dom_attribute("viewBox")}
        for key in ("+", Keys.ARROW_LEFT):
            drawing.send_keys(key)
            views.add(drawing.get_dom_attribute("viewBox"))
        assert len(views) == 3


def check_table(page, result):
    def column(index):
        script = """return Array.from(document.querySelectorAll('#projects tbody tr'))
            .filter((row) => row.offsetHeight > 0).map((row) => row.cells[arguments[0]].textContent)"""
        return page.execute_script(script, index)

    by_cost = page.find_elements(By.CSS_SELECTOR, "#projects thead button")[2]
    for falling in (True, False):
        by_cost.send_keys(Keys.ENTER)
        costs = [float(cost.replace(",", "")) for cost in column(2)]
        assert costs == sorted(costs, reverse=falling)
    if len(costs) > 30:
        page.find_element(By.ID, "project-chosen").send_keys(Keys.SPACE)
        assert sorted(column(1)) == sorted(best_within(result, result["budget"]))
        page.find_element(By.ID, "project-chosen").send_keys(Keys.SPACE)
        page.find_element(By.ID, "project-search").send_keys("WIDEN-7")
        assert sorted(column(1)) == ["widen-7", "widen-70"]


def check_timeline(page, result):
    stages = page.find_elements(By.CSS_SELECTOR, "#timeline > li")
    for shown, stage in zip(stages, result["portfolios"][0]["stages"], strict=True):
        names = [name.text for name in shown.find_elements(By.CSS_SELECTOR, "li:not(.aside)")]
        assert shown.text.startswith(str(stage["year"])) and names == stage["projects"]
    assert any(zone.size["width"] > 10 for zone in page.find_elements(By.CSS_SELECTOR, ".zones circle"))


def check(page, folder):
    url = (folder / "report.html").resolve().as_uri()
    result = json.loads((folder / "result.json").read_text())
    page.get_log("performance")
    page.get(url)
    if "npv" in result["objectives"]:
        check_timeline(page, result)
    else:
        check_map(page)
        check_table(page, result)
        check_slider(page, result)
        check_selection(page)
    assert not page.find_elements(By.ID, "injected")

    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": True}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    page.refresh()
    assert page.execute_script("return document.documentElement.scrollWidth") <= phone["width"]
    page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})

    assert page.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in page.get_log("performance")]
    sent = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
    requested = {request["request"]["url"] for request in sent if request["documentURL"] == url}
    assert requested - {"data:,"} == {url}, requested


if __name__ == "__main__":
    with browser() as chromium:
        for argument in sys.argv[1:]:
            check(chromium, Path(argument))
