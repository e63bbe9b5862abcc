"""Every kind of page, in the Chromium on PATH: `nox -s browser`. Look at its screenshots too."""

import csv
import io
import re
import shutil
import subprocess
import unicodedata
from pathlib import Path
from xml.etree import ElementTree

import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image, ImageStat
from playwright.sync_api import sync_playwright

from binobench.results import store
from helpers import DATA, ROOT, binobench, commit_all, edit, rows

SHOTS = ROOT / "reports/screenshots"
REFERENCE = ROOT / "results/reference"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 844}
VIEWS = {
    "desktop": dict(viewport=DESKTOP),
    "phone": dict(viewport=PHONE, has_touch=True),
    "dark": dict(viewport=DESKTOP, color_scheme="dark"),
    "no-scripts": dict(viewport=DESKTOP, java_script_enabled=False),
}
PAGES = ("report", "sweep", "ranking", "class", "compare", "history")
MARKUP = "<img src=x onerror=alert(1)>"
FAULTS = {
    "broken anchor": """[...document.querySelectorAll('a[href^="#"]')]
        .filter(a => !document.getElementById(a.getAttribute('href').slice(1))).map(a => a.hash)""",
    "repeated id": """[...document.querySelectorAll('[id]')].map(e => e.id)
        .filter((id, n, all) => all.indexOf(id) != n)""",
    "broken image": "[...document.images].filter(i => !i.naturalWidth).map(i => i.alt)",
    "sideways scroll": "[document.documentElement.scrollWidth].filter(w => w > innerWidth)",
}
CUT_OFF = """[...document.querySelectorAll('.scroll')]
    .filter(e => e.scrollWidth > e.clientWidth + 1)
    .map(e => [e.parentNode.dataset.name, e.parentNode.classList.contains('overflows')])"""


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    """Each page alone in a folder, as it is when it has been sent on."""
    folder, sent = tmp_path_factory.mktemp("project"), tmp_path_factory.mktemp("sent")
    shutil.copytree(ROOT / "examples/pricer", folder, dirs_exist_ok=True)
    shutil.copy(DATA / "samples.py", folder / f"={MARKUP}.py")
    commit_all(folder)
    edit(folder / "my_pricer.py", "    ups = ", "    sum(range(50_000))\n    ups = ")
    commit_all(folder, MARKUP)
    shutil.copy(ROOT / "examples/pricer/my_pricer.py", folder)  # that edit prevents a rewrite
    shutil.copytree(ROOT / "examples/class", folder / "class")
    users = ["--with", "my_pricer.py", "--with", f"={MARKUP}.py:textbook"]
    shutil.copytree(REFERENCE, folder / "results/reference")
    slower = store.load(REFERENCE)
    for case in slower.cases:
        if case.best_s and (case.variant, case.form) == ("higham.euro5", "plain"):
            case.best_s *= 40
    store.save(slower, store.writable(folder / "results/slower"))
    commands = {
        "report": ["report", "reference"],
        "sweep": ["sweep", "higham.euro[45]", "--steps", "16,64,256", "--name", "s"],
        "ranking": ["run", "--quick", "--only", "gilli.american_put", *users],
        "class": ["run", "--quick", "--with", "class", "--with", "my_pricer.py", "--name", "c"],
        "compare": ["compare", "reference", folder / "results/slower"],
        "history": ["history", "HEAD~1..HEAD", "--with", "my_pricer.py", "--steps", "24"],
    }
    for name, arguments in commands.items():
        done = binobench(folder, *arguments)
        assert done.returncode == (name == "class"), done.stderr
        (sent / f"{name}.txt").write_text(str(folder / done.stdout.split()[-1]))
        shutil.copy(folder / done.stdout.split()[-1], sent / f"{name}.html")
    return sent


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    assert chromium, "There is no chromium on PATH. On Debian: apt-get install chromium"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def visit(browser, pages):
    """Open a page. The test fails if it raises, shows a dialog or asks for any other file."""
    faults, opened = [], []

    def open_page(name, view="desktop"):
        page, address = browser.new_page(**VIEWS[view]), (pages / f"{name}.html").as_uri()
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append("a dialog"), dialog.close()))
        own = (address, "data:", "blob:")
        page.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
        page.goto(address)
        opened.append(page)
        return page

    yield open_page
    for page in opened:
        page.close()
    assert not faults


def unfold(page):
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    page.screenshot()  # which waits for the layout


def download(page, name):
    with page.expect_download() as started:
        page.locator(f'a[download="{name}"]').dispatch_event("click")
    assert started.value.suggested_filename == name
    return started.value.path().read_bytes()


def reference_times(study, form, steps):
    return {
        row["variant"]: float(row["best_s"])
        for row in rows(REFERENCE / "timings.csv")
        if (row["study"], row["form"], row["steps"], row["status"]) == (study, form, steps, "ok")
    }


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("name", PAGES)
def test_the_page_is_whole_and_fits(name, view, visit, pages):
    assert (pages / f"{name}.html").stat().st_size < 4_000_000
    page = visit(name, view)
    shot = Image.open(io.BytesIO(page.screenshot(path=SHOTS / f"{name}-{view}.png")))
    assert (ImageStat.Stat(shot.convert("L")).median[0] < 60) == (view == "dark")
    unfold(page)
    assert not {fault: found for fault, check in FAULTS.items() if (found := page.evaluate(check))}
    # Only a phone may scroll a table sideways, and then it says so.
    assert [each for each in page.evaluate(CUT_OFF) if not (view == "phone" and each[1])] == []


@pytest.mark.parametrize("view", ["desktop", "phone", "dark"])
@pytest.mark.parametrize("name", PAGES)
def test_axe_finds_nothing(name, view, visit):
    page = visit(name, view)
    page.evaluate("[...document.querySelectorAll('main > * > details')].map(d => d.open = true)")
    found = Axe().run(page).response["violations"]
    assert {each["id"]: each["nodes"][0]["html"][:200] for each in found} == {}


@pytest.mark.parametrize("view", ["desktop", "phone", "no-scripts"])
def test_the_report_opens_as_a_short_article_with_its_abstract_on_the_first_screen(view, visit):
    page = visit("report", view)
    words = [word for word in page.inner_text("body").split() if re.search("[A-Za-z]", word)]
    assert len(words) <= 5500
    assert page.locator("#abstract p").last.bounding_box()["y"] < page.viewport_size["height"] / 2
    assert "In plain Python, vectorise" in page.inner_text("#conclusion")
    page.locator("#method").scroll_into_view_if_needed()
    assert page.locator("nav").bounding_box()["y"] == 0


def test_the_first_screen_of_a_laptop_has_the_question_the_answer_and_a_picture(visit):
    page = visit("report")
    page.set_viewport_size({"width": 1366, "height": 650})
    for part in ("h1", ".answer", "header figure"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= 650
    assert not page.locator("#findings b").count()
    assert page.locator("#findings a").count() == page.locator("#findings li").count()


def test_the_top_bar_fits(visit):
    bar = visit("report").locator("nav")
    assert bar.evaluate("n => n.scrollWidth <= n.clientWidth && n.scrollHeight <= n.clientHeight")


def test_the_sections_are_in_the_order_of_a_paper(visit):
    ids = visit("report").locator("main > section").evaluate_all("all => all.map(s => s.id)")
    wanted = ["findings", "paper-higham", "errors", "conclusion", "references", "paper-ladder"]
    assert [id for id in ids if id in wanted] == wanted


def test_table_1_is_a_table_on_the_screen_and_in_print(visit):
    page = visit("report")
    for media in ("screen", "print"):
        page.emulate_media(media=media)
        assert "62.5" in page.locator("#kandilarov-table1 table:visible").inner_text()
    folds = page.locator("#kandilarov-table1 summary").all_text_contents()
    assert len(folds) == len(set(folds))


def test_no_text_is_an_apology_or_a_flag(visit):
    page = visit("report")
    unfold(page)
    assert not re.findall(r"We cannot say why|settled|~\d", page.inner_text("main"))


def test_a_middle_click_saves_the_picture(visit):
    page = visit("report")
    with page.expect_download() as started:
        page.locator('a[download="higham-loops.png"]').click(button="middle")
    assert Image.open(started.value.path()).format == "PNG"


def test_each_program_against_m_has_its_numbers(visit):
    text = download(visit("report"), "higham-against-steps.csv").decode("utf-8-sig")
    rows_at_48 = [row for row in csv.DictReader(io.StringIO(text)) if row["Steps"] == "48"]
    times = {row["Pricer"]: float(row["jit time (s)"]) for row in rows_at_48}
    assert times["higham.euro5"] == pytest.approx(
        reference_times("sweep", "jit", "48")["higham.euro5"], rel=1e-5
    )


def test_on_a_phone_a_link_to_a_source_shows_its_heading(visit):
    page = visit("report", "phone")
    page.evaluate("location.hash = 'source-higham.euro6_cumprod'")
    scrolled(page)
    heading = page.locator('summary:has(+ [id="source-higham.euro6_cumprod"])').bounding_box()
    assert page.locator("nav").bounding_box()["height"] <= heading["y"] < PHONE["height"] / 2


def test_on_a_phone_an_owners_next_steps_are_whole(visit):
    steps = visit("class", "phone").locator('#yours td[data-label="Next step"]:visible').all()
    assert steps
    for step in steps:
        box = step.bounding_box()
        assert box["x"] + box["width"] <= PHONE["width"] and "…" not in step.inner_text()


def test_compare_prints_no_empty_heading(visit):
    page = visit("compare")
    assert page.locator("#noise h2").is_visible()
    page.emulate_media(media="print")
    assert not page.locator("#noise h2").is_visible()


def scrolled(page):
    page.screenshot()  # which waits for the layout
    return page.evaluate("scrollY")


@pytest.mark.parametrize("view", ["desktop", "phone", "no-scripts"])
def test_a_claim_opens_its_evidence_in_view_and_back_returns_to_the_claim(view, visit):
    page = visit("report", view)
    link, claim = (
        page.locator('#claims-higham a[href="#claim-higham-slices"]'),
        page.locator("#claim-higham-slices"),
    )
    link.scroll_into_view_if_needed()
    place = scrolled(page)
    assert not claim.is_visible()
    link.click()
    claim.wait_for()
    assert scrolled(page) > place + 1000 and "Verdict" in claim.inner_text()
    top_bar = page.locator("nav").bounding_box()["height"]
    assert top_bar <= claim.bounding_box()["y"] < page.viewport_size["height"] / 2
    page.go_back()
    page.wait_for_timeout(300)
    assert scrolled(page) == pytest.approx(place, abs=5)


def test_after_back_the_explorers_menu_and_lines_agree(visit, pages):
    page = visit("report")
    page.locator("nav").get_by_text("Explorer").click()
    menu = page.locator("#explorer [name=option]")
    menu.select_option(index=1)
    page.goto("about:blank")
    page.go_back()
    page.wait_for_timeout(300)
    chosen = menu.evaluate("menu => menu.selectedOptions[0].text")
    assert chosen[:20] in " ".join(
        ElementTree.fromstring(download(page, "explorer.svg")).itertext()
    )


def test_only_columns_of_numbers_sort_and_they_sort_as_numbers(visit):
    page = visit("report")
    assert not page.locator("#scores th button").count()
    table = page.locator('[data-name="kandilarov-claims"]')
    table.locator("th", has_text="Paper").click()
    ratios = table.locator("td:nth-child(2)").evaluate_all("cells => cells.map(c => +c.dataset.v)")
    assert ratios[-3:] == [1.8, 62.5, 115]


def test_a_table_of_claims_downloads_with_its_bounds(visit):
    text = download(visit("report"), "higham-claims.csv").decode("utf-8-sig")
    table = list(csv.DictReader(io.StringIO(text)))
    [twice] = [row for row in table if "more than twice" in row["Claim"]]
    [formula] = [row for row in table if "Black-Scholes" in row["Claim"]]
    assert "at least" in twice.values() and "at most" in formula.values()
    assert any(column.endswith(", high") for column in twice)


def test_no_caption_names_a_colour(visit):
    captions = " ".join(visit("report").locator("figcaption").all_text_contents())
    assert len(captions) > 1000
    assert not re.findall(r"\b(?:black|white|grey|blue|orange|green|red)\b", captions)


def test_the_embedded_libraries_licences_are_in_the_page(visit):
    notices = visit("sweep").locator("#licences").text_content()
    assert "Mike Bostock" in notices and "Observable, Inc." in notices


def test_an_owner_is_told_whether_it_is_right_its_rank_and_what_to_change(visit):
    page = visit("ranking")
    own = page.locator("#yours article", has_text="my_pricer.py").first
    assert re.search(r"(?s)right.* ranks \d of .*Advice:.*my_pricer.py:\d+", own.inner_text())
    assert b"def price(" in download(page, "my_pricer_fast.py")
    cited = own.get_by_role("link", name=re.compile(r"my_pricer.py:\d+")).first
    cited.click()
    line = page.locator(cited.get_attribute("href"))
    assert line.inner_text().split()[0] == cited.inner_text().split(":")[1]
    assert 0 < line.bounding_box()["y"] < DESKTOP["height"]


def test_every_one_of_an_owners_pricers_is_on_the_first_screen_and_in_print(visit):
    page = visit("class")
    table = page.locator("#yours table").first
    box = table.bounding_box()
    assert box["y"] + box["height"] < DESKTOP["height"]
    page.emulate_media(media="print")
    for name in ("discounted.py", "loop.py", "script.py", "my_pricer.py"):
        assert name in table.inner_text()
    assert "wrong" in table.locator("tbody tr").first.inner_text()


def test_compare_leads_with_the_change_names_a_path_once_and_links_to_each_report(visit, pages):
    page = visit("compare")
    text = page.inner_text("main")
    assert text.startswith("reference against slower") and text.count("results/slower") == 1
    assert "40.0 times slower in slower" in text[:200] and re.search(r"\d verdicts? changed", text)
    link = page.get_by_role("link", name="See its report").get_attribute("href")
    here, report = (Path((pages / f"{name}.txt").read_text()) for name in ("compare", "report"))
    assert (here.parent / link).resolve() == report.resolve()


def test_history_leads_with_the_commit_to_blame(visit):
    first = visit("history").locator("main p").first.inner_text()
    assert re.match(r"[0-9a-f]{10} .* times slower .*interval [\d.]+ to [\d.]+", first)


@pytest.mark.parametrize("name", ["ranking", "history"])
def test_users_text_stays_text(name, visit):
    page = visit(name)
    assert MARKUP in page.locator("table:visible").first.inner_text()
    assert not page.locator('img[src="x"]').count()


def test_users_text_does_not_become_a_formula_in_a_download(visit):
    table = list(
        csv.reader(io.StringIO(download(visit("ranking"), "ranking.csv").decode("utf-8-sig")))
    )
    assert f"'={MARKUP}.py:textbook" in [row[0] for row in table]


def test_the_explorer_shows_the_runs_own_numbers(visit):
    page = visit("report")
    page.locator("nav").get_by_text("Explorer").click()
    explorer = page.locator("#explorer")
    for box in explorer.get_by_role("checkbox").all():
        box.set_checked(box.get_attribute("value") in ("higham.euro4", "higham.euro5"))
    for name, value in dict(form="jit", baseline="higham.euro4", view="ratio").items():
        explorer.locator(f"[name={name}]").select_option(value)
    assert "speedup over higham.euro4" in explorer.locator(".chart").inner_text()
    reading = " ".join(explorer.locator(".reading").inner_text().split())
    steps, time, ratio = re.match(
        r"M = (\d+) time speedup higham.euro5 \(jit\) ([\d.]+) µs ([\d.]+)\W "
        r"± \d+% over higham.euro4 \(jit\)",
        reading,
    ).groups()
    times = reference_times("sweep", "jit", steps)
    assert float(time) == pytest.approx(1e6 * times["higham.euro5"], rel=0.006)
    assert float(ratio) == pytest.approx(times["higham.euro4"] / times["higham.euro5"], rel=0.006)


@pytest.mark.parametrize("how", ["hover", "tap", "keyboard"])
def test_a_point_is_read(how, visit):
    page = visit("sweep", "phone" if how == "tap" else "desktop")
    chart, reading = page.locator(".chart"), page.locator(".reading")
    assert "M = 64" in reading.inner_text()
    assert {"16", "64", "256"} <= set(chart.locator("text").all_text_contents())
    if how == "keyboard":
        chart.press("ArrowRight")
    else:
        getattr(chart, how)(position={"x": chart.bounding_box()["width"] - 35, "y": 100})
    assert "M = 256" in reading.inner_text()


def test_a_fixed_figure_stands_in_without_scripts_and_in_print(visit):
    def shown(page):
        return [page.locator(f"#explorer {part}").is_visible() for part in (".chart", "figure")]

    page = visit("sweep")
    assert shown(page) == [True, False]
    page.emulate_media(media="print")
    assert shown(page) == shown(visit("sweep", "no-scripts")) == [False, True]


def test_a_long_table_keeps_its_headings_and_filters_and_sorts(visit):
    page = visit("report")
    unfold(page)
    table = page.locator('[data-name="sweep-european-put-timings"]')
    table.locator("tbody tr").last.scroll_into_view_if_needed()
    top, heading = (table.locator(part).first.bounding_box()["y"] for part in (".scroll", "th"))
    assert heading == pytest.approx(top, abs=1)
    for typed in ("euro5 3072", "3,072, euro5"):
        table.get_by_role("searchbox").fill(typed)
        assert table.locator("tbody tr:visible").count() == 1
    table.get_by_role("searchbox").fill("euro5 25")
    assert not table.locator("tbody tr:visible").count() and "No row matches" in table.inner_text()
    box = table.get_by_role("searchbox")
    box.fill("")
    box.scroll_into_view_if_needed()
    place = box.bounding_box()
    box.fill("euro")
    assert table.locator("tbody tr:visible").count() > 20
    box.fill("nothing")
    assert box.bounding_box() == place
    table.get_by_role("searchbox").fill("euro5")
    assert set(table.locator("tbody tr:visible td:first-child").all_inner_texts()) == {
        "higham.euro5"
    }
    header = table.locator("th", has_text="plain time")
    cells = table.locator(f"td:nth-child({header.evaluate('th => th.cellIndex') + 1})[data-v]")
    for is_descending in (False, True):
        header.click()
        times = cells.evaluate_all("cells => cells.map(cell => +cell.dataset.v)")
        assert len(times) > 50 and times == sorted(times, reverse=is_descending)


@pytest.mark.parametrize("name", ["higham-loops", "explorer"])
def test_a_figure_downloads_for_a_slide(name, visit):
    page = visit("report")
    unfold(page)
    page.locator("#explorer [name=view]").select_option("ratio")
    words = " ".join(ElementTree.fromstring(download(page, f"{name}.svg")).itertext())
    assert "European put, spot" in words and "cores" in words
    assert ("speedups over higham.euro1" if name == "explorer" else "After Higham") in words
    image = Image.open(io.BytesIO(download(page, f"{name}.png")))
    image.save(SHOTS / f"download-{name}.png")
    assert image.width >= 1600 and image.convert("L").getextrema()[0] < 50


def test_a_table_downloads_with_its_units_and_its_source(visit):
    page = visit("report")
    text = download(page, "higham-loops-timings.csv").decode("utf-8-sig")
    table = list(csv.DictReader(io.StringIO(text)))
    times = {row["Pricer"]: float(row["jit time (s)"]) for row in table}
    assert times == pytest.approx(reference_times("higham-loops", "jit", "256"), rel=1e-5)
    assert re.match("After Higham. European put, .* cores", table[0]["From"])
    latex = download(page, "higham-prose-timings.tex").decode()
    assert r"{\micro\second}" in latex and r"higham.euro6\_cumprod &" in latex


def test_print_has_the_article_alone_and_breaks_no_word(visit):
    page = visit("report")
    page.pdf(path=SHOTS / "print.pdf")
    text = subprocess.check_output(["pdftotext", SHOTS / "print.pdf", "-"], text=True)
    assert text.count("\f") <= 20 and "Compiled instructions" not in text
    page.emulate_media(media="print")
    dead_ends = """[...document.querySelectorAll('main a[href^="#"]')].filter(a => {
        const target = document.getElementById(a.hash.slice(1));
        return a.checkVisibility() && /^See /.test(a.text) && !target.checkVisibility();
    }).map(a => a.hash)"""
    assert page.evaluate(dead_ends) == [] and "Why: the controls" not in text
    printed = set(re.findall(r"\w+", unicodedata.normalize("NFKC", text)))
    words = set(re.findall(r"[A-Za-z]{4,}\w*", re.sub(r"\S*-\S*", "", page.inner_text("main"))))
    assert len(words) > 200 and words - printed == set()


def test_print_keeps_a_filter_and_a_button_prints_everything(visit):
    page = visit("report")
    page.evaluate("window.print = () => {}")
    page.locator("#print-all").click()
    table = page.locator('[data-name="sweep-european-put-timings"]')
    table.get_by_role("searchbox").fill("euro5 3072")
    page.emulate_media(media="print")
    assert "Compiled instructions" in page.inner_text("main")
    assert table.locator("tbody tr:visible").count() == 1 and "rows match" in table.inner_text()
