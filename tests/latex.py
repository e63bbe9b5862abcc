"""Each LaTeX table, on a real slide: `nox -s latex`."""

import re
import subprocess

from binobench import report
from binobench.report import latex
from binobench.results import store
from binobench.table import Cell, Table
from helpers import ROOT

PREAMBLE = r"\documentclass[aspectratio=169]{beamer}\usepackage{booktabs, siunitx, graphicx}"


def slides(tables, folder):
    """Compile each table in a frame with a title, and return the text of the slides."""
    frames = (f"\\begin{{frame}}{{A title}}\n{table}\n\\end{{frame}}" for table in tables)
    document = "\n".join([PREAMBLE, r"\begin{document}", *frames, r"\end{document}"])
    (folder / "slides.tex").write_text(document, "ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "slides.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert not re.findall("Overfull.*", done.stdout)
    return subprocess.check_output(["pdftotext", folder / "slides.pdf", "-"], text=True)


def test_every_table_of_the_reference_run_fits_its_slide(tmp_path):
    report.write(store.load(ROOT / "results/reference"), tmp_path / "report")
    tables = {path.stem: path.read_text("utf-8") for path in tmp_path.glob("report/*.tex")}
    assert len(tables) > 50 and all("cores" in table for table in tables.values())
    loops = tables["higham-loops-timings"]
    assert all(words in loops for words in ("After Higham", "strike 10", "in the row above"))
    digits = [number.replace(".", "").lstrip("0") for number in re.findall(r"SI\{(.*?)\}", loops)]
    assert len(digits) >= 10 and max(map(len, digits)) <= 3
    assert "higham.euro6" in slides(tables.values(), tmp_path)


def test_a_users_text_stays_text(tmp_path):
    name = r"\input{x} 50% a_b #1 & $ ~ ^ [é] 価"
    rows = [
        [Cell(name), Cell("1.20 µs", 1.2e-6, unit="s", uncertainty="± 3%")],
        [Cell("[x] " + "w" * 300), Cell()],
    ]
    text = slides([latex.slide(Table("t", name, [name, "Time"], rows), name)], tmp_path)
    assert "input{x} 50%" in text and "#1 & $" in text
