"""Finding the commit that changed a pricer's speed."""

import pytest

from binobench.results.timeline import History
from helpers import (
    MINE,
    ONE_SIZE,
    SLOWER,
    binobench,
    commit_all,
    edit,
    git,
    history,
    page,
    write_files,
)


@pytest.fixture
def repository(project):
    commit_all(project)
    return project


@pytest.mark.slow
def test_history_finds_each_step_and_passes_over_a_commit_that_cannot_run(repository):
    sound, commits = (repository / "factors.py").read_text(), []
    for number, text in enumerate([sound, "def (", sound, sound.replace(*SLOWER), sound]):
        write_files(repository, {"factors.py": f"{text}# {number}\n"})
        commits.append(commit_all(repository, f"<b>Change</b> {number}"))
    found = history(repository, "HEAD~5..", *MINE, *ONE_SIZE)
    steps = [(step["commit"], step["variant"], step["ratio"] > 1) for step in found["steps"]]
    assert steps == [(commits[3], MINE[1], True), (commits[4], MINE[1], False)]
    assert f"Skipped {commits[1][:10]}" in found["said"] and not git(
        repository, "status", "--porcelain"
    )
    html = page(repository, "history-*")
    assert "Speed against commit" in html and "<b>Change" not in html


@pytest.mark.slow
def test_history_searches_a_long_range(repository):
    for number in range(60):
        if number == 37:
            edit(repository / "factors.py", *SLOWER)
        write_files(repository, {"notes.txt": str(number)})
        commit_all(repository, f"Change {number}")
    found = history(repository, "HEAD~60..HEAD", *MINE, *ONE_SIZE)
    assert [step["commit"] for step in found["steps"]] == [
        git(repository, "rev-parse", "HEAD~22").strip()
    ]
    assert sum(commit["is_timed"] for commit in found["commits"]) < 20


def test_a_busy_machine_gets_a_notice():
    def notice(load):
        return History(1, "a..b", 0.05, "a machine", [], load=load).load_notice

    assert "used 60% of this machine" in notice(0.6) and not notice(0.1)


@pytest.mark.parametrize("span", ["HEAD", "HEAD..HEAD", "nope..HEAD", "HEAD...HEAD"])
def test_history_refuses_a_bad_range(span, repository):
    assert binobench(repository, "history", span, *MINE).returncode == 2


@pytest.mark.slow
def test_history_has_one_set_of_sizes_and_leads_with_the_largest_slowdown(repository):
    def commit(old, new):
        edit(repository / "my_pricer.py", old, new)
        return commit_all(repository)

    commit("    ups =", "    spend(0.002 + 4e-6 * steps**2)\n    ups =")
    gain = commit("0.002 + 4e-6", "0.0 + 1e-6")
    wrong = commit("float(values[0])", "float(values[0]) + 1")
    restored = commit("[0]) + 1", "[0])")  # it has the files of `gain`, so it is not timed
    loss = commit("0.0 + 1e-6", "0.05 + 5e-5")
    found = history(repository, "HEAD~4..", *MINE)
    assert found["said"].index(loss[:10]) < found["said"].index(gain[:10])
    assert f"{wrong[:10]} Base: Its prices are wrong" in found["said"]
    times = {each["commit"]: each["times"] for each in found["commits"]}
    assert times.pop(wrong) == times.pop(restored) == {}
    assert len({tuple(each) for each in times.values()}) == 1
    assert all(ratio > 3 for ratio in times[loss].values())
