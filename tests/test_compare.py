"""Comparing two stored runs."""

import re

import pytest

from binobench.cli import main
from helpers import one_line, page, save, visible

pytestmark = pytest.mark.usefixtures("in_folder")


def set_times(run, scale=1, euro5=1 / 25, spread=(1, 1, 1), cpu="chip"):
    for case in run["cases"]:
        is_euro5 = case["variant"] == "higham.euro5"
        times = [scale * euro5 * factor for factor in spread] if is_euro5 else [scale] * len(spread)
        case["seconds"] = dict(enumerate(times))
    run["setting"]["cpu"] = cpu


def compared(folder, capsys, first, second):
    save(folder, "a", first)
    save(folder, "b", second)
    assert main(["compare", "a", "results/b"]) == 0
    return one_line(capsys.readouterr().out)


def test_compare_leads_with_what_the_intervals_support(folder, capsys):
    output = compared(folder, capsys, set_times, lambda run: set_times(run, euro5=1 / 25 / 3.1))
    assert "The source is the same" in output and "b (results/b) was run at 20" in output
    assert re.match(r"higham.euro5 \(\w+\) at M = 256 is 3.1 times faster in b\.", output)
    shown = visible(page(folder, "compare-*")).replace("time (s)", "")
    assert not any(words in shown for words in ("`", "(s) ", "empty call"))
    assert "3.1 times larger in b" in shown and shown.count("results/b") == 1  # of its speedup
    assert main(["compare", "a"]) == main(["compare", "a", "c"]) == 2


def test_compare_folds_away_a_small_gap_between_overlapping_intervals(folder, capsys):
    def noisy(run):
        set_times(run, spread=(1, 1.7, 1.8))
        run["other_load"] = [0.6] * 3

    output = compared(folder, capsys, set_times, noisy)
    assert "No time changed by enough" in output and "During b, other programs used 60%" in output
    assert "Times within noise" in page(folder, "compare-*")


@pytest.mark.parametrize(
    ("spread", "verb"), [((11, 13.3, 17), "is"), ((13.3,), "is"), ((1, 13.3, 200), "may be")]
)
def test_compare_leads_with_a_large_change_however_wide_its_interval(spread, verb, folder, capsys):
    output = compared(folder, capsys, set_times, lambda run: set_times(run, spread=spread))
    assert re.match(rf"higham.euro5 \(\w+\) at M = 256 {verb} 13.3 times slower in b", output)
    assert "No time changed" not in output


def test_a_slow_spell_on_a_shared_core_is_no_change(folder, capsys):
    def with_euro5_at(*times):
        def change(run):
            set_times(run, spread=(1, 1, 1))
            for case in run["cases"]:
                is_euro5 = case["variant"] == "higham.euro5"
                case["seconds"] = dict(enumerate(times if is_euro5 else (1, 1, 1.9)))

        return change

    output = compared(folder, capsys, with_euro5_at(1, 1, 1), with_euro5_at(1.8, 1.8, 1.8))
    assert "No time changed by enough" in output


def test_compare_across_machines_uses_ratios_and_shows_changed_verdicts(folder, capsys):
    output = compared(folder, capsys, set_times, lambda run: set_times(run, 7, 2, cpu="chip 7"))
    assert "different machines" in output and "chip 7" in output and "2 verdicts changed" in output
    assert "Times that" not in output and "reversed" in visible(page(folder, "compare-*"))


def test_compare_leaves_out_a_case_that_priced_another_contract(folder, capsys):
    def american_euro5(run):
        set_times(run, euro5=700)
        for case in run["cases"]:
            case["option"]["style"] = (
                "american" if case["variant"] == "higham.euro5" else "european"
            )
        run["checks"] = {}

    output = compared(folder, capsys, set_times, american_euro5)
    assert (
        "8 cases that the runs share, and left out 4" in output
        and "priced another option" in output
    )
    assert "times slower" not in output and "verdicts changed" not in output


def test_compare_does_not_blame_an_option_that_both_runs_priced(folder, capsys):
    def with_one_more_option(run):
        set_times(run)
        first = run["cases"][0]
        run["cases"].append(first | {"option": first["option"] | {"strike": 7.0}})

    output = compared(folder, capsys, with_one_more_option, set_times)
    assert "not timed in every run" in output and "priced another option" not in output


def test_compare_says_when_a_run_judged_no_claims(folder, capsys):
    def unjudged(run):
        run.update(checks={}, cases=run["cases"][:2])

    assert "b judged no claims" in compared(folder, capsys, set_times, unjudged)


def test_compare_says_first_that_a_pricer_went_from_right_to_wrong(folder, capsys):
    def wrong_euro2(run):
        set_times(run, euro5=700)
        for case in run["cases"]:
            if case["variant"] == "higham.euro2":
                case.update(status="wrong", reason="gave 5, not 4.43", seconds={})

    output = compared(folder, capsys, set_times, wrong_euro2)
    assert output.startswith("higham.euro2 went from right in a to wrong in b.")


def test_times_from_one_sample_need_a_larger_gap(folder, capsys):
    def once(scale):
        return lambda run: set_times(run, euro5=scale, spread=(1,))

    assert "No time changed" in compared(folder, capsys, once(1), once(1.8))
