"""Open a report in the Chromium on PATH: `browser.py PAGE SCREENSHOT_FOLDER`. Run through nox."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

VIEWS = {"desktop": (1280, 800, True), "phone": (375, 740, True), "no-scripts": (1280, 800, False)}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
CHECKS = {
    "broken anchor": """[...document.querySelectorAll('a[href^="#"]')]
        .filter(a => !document.getElementById(a.getAttribute('href').slice(1))).map(a => a.hash)""",
    "repeated id": """[...document.querySelectorAll('[id]')].map(e => e.id)
        .filter((id, n, all) => all.indexOf(id) != n)""",
    "broken image": "[...document.images].filter(i => !i.naturalWidth).map(i => i.alt)",
    "sideways scroll": "[document.documentElement.scrollWidth].filter(w => w > innerWidth)",
}


def faults_in(page, path, scripts, shot):
    faults = []
    page.on("console", lambda said: said.type == "error" and faults.append(f"console: {said.text}"))
    page.on("pageerror", lambda error: faults.append(f"script: {error}"))
    page.on(
        "request",
        lambda sent: sent.url != path.as_uri() and faults.append(f"request: {sent.url[:80]}"),
    )
    page.goto(path.as_uri())
    page.screenshot(path=f"{shot}.png")
    for section in page.locator("section").all():
        section.evaluate("section => section.scrollIntoView()")
        page.screenshot(path=f"{shot}-{section.get_attribute('id')}.png")
    files = page.locator("a.file").evaluate_all("links => links.map(a => a.getAttribute('href'))")
    faults += [f"missing file: {name}" for name in files if not (path.parent / name).exists()]
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    faults += [
        f"{name}: {found}" for name, check in CHECKS.items() for found in page.evaluate(check)
    ]
    if scripts and not sorts(page):
        faults.append("a table does not sort")
    return faults


def sorts(page):
    table = page.locator("table", has=page.locator("th", has_text="plain time")).first
    header = table.locator("th", has_text="plain time")
    cells = table.locator(f"td:nth-child({header.evaluate('th => th.cellIndex') + 1})[data-v]")
    orders = []
    for _ in range(2):
        header.click()
        orders.append(cells.evaluate_all("cells => cells.map(cell => +cell.dataset.v)"))
    return orders[0] == sorted(orders[0]) == orders[1][::-1]


def main(path, shots):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        sys.exit("There is no chromium on PATH. On Debian: apt-get install chromium")
    if not path.exists():
        sys.exit(f"There is no {path}. Give the name of a run that has a report.")
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        for view, (width, height, scripts) in VIEWS.items():
            page = browser.new_page(
                viewport={"width": width, "height": height}, java_script_enabled=scripts
            )
            faults += [f"{view}: {fault}" for fault in faults_in(page, path, scripts, shots / view)]
        page.reload()
        page.pdf(path=shots / "print.pdf")
    print(*faults or ["No faults."], f"Screenshots: {shots}", sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
