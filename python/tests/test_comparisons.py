import pickle

import numpy as np
import pytest

import zluck

QUICK = {"max_bytes": "16KiB", "tests": "frequency"}


def test_a_sweep_gives_the_reports_of_the_command(command):
    sweep = {"bits": [32, 64], "rotate": range(0, 9, 8)}
    grid = zluck.test(gen="counter:bits={bits},rotate={rotate}", sweep=sweep, jobs=2, **QUICK)
    flags = ["--sweep=bits=32,64", "--sweep=rotate=0,8", "--max-bytes=16KiB", "--tests=frequency", "--json"]
    expected = command("--gen=counter:bits={bits},rotate={rotate}", *flags).report["reports"]
    assert [report.to_dict() | {"timing": 0} for report in grid.reports] == [it | {"timing": 0} for it in expected]
    assert grid.reports[1].sweep == {"bits": "32", "rotate": "8"} and not grid and grid.errors == []
    assert "The length at which" in str(grid) and 'class="heat"' in grid.to_html()
    assert str(grid.reports[0]).startswith("FAIL") and "bits=32 rotate=0" in grid.reports[0].to_html()
    assert pickle.loads(pickle.dumps(grid)).to_dict() == grid.to_dict()


def test_compare_ranks_and_keeps_errors_apart(tmp_path):
    comparison = zluck.compare("counter", "chacha8", cmd=["exit 9"], rank=True, html=tmp_path / "page", **QUICK)
    assert [report.source.name for report in comparison.reports] == ["chacha8", "counter"]
    assert [(error["index"], error.name) for error in comparison.errors] == [(2, "exit 9")]
    assert (tmp_path / "page").read_text(encoding="utf-8") == comparison.to_html()
    assert zluck.compare("chacha8", "pcg64", **QUICK) and not zluck.compare("chacha8", cmd="exit 9", **QUICK)


def test_assert_random_holds_every_run_to_the_verdict():
    assert len(zluck.assert_random(gen="{g}", sweep="g=chacha8,pcg64", **QUICK).reports) == 2
    with pytest.raises(AssertionError, match="g=counter +FAIL"):
        zluck.assert_random(gen="{g}", sweep={"g": ["chacha8", "counter"]}, **QUICK)
    with pytest.raises(ValueError, match="g=none: unknown generator"):
        zluck.assert_random(gen="{g}", sweep={"g": ["chacha8", "none"]}, **QUICK)


def test_text_that_looks_like_a_range_is_warned_of():
    with pytest.warns(UserWarning, match="r:0..3"):
        assert len(zluck.test(cmd="exit 0 {r}", sweep="r=0..3").reports) == 1


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (b"data", {"dist": "normal:mean={m}", "sweep": "m=1"}, "in a loop"),
        (None, {"gen": "{g}", "sweep": {"g": ["lcg:a=5,c=1"]}}, "comma"),
        (None, {"gen": "{g}", "sweep": {}}, "empty"),
        (None, {"gen": "{g}", "sweep": {"g": range(10**12)}}, "limit"),
        (None, {"gen": "{g}", "sweep": "g=none"}, "unknown generator"),
        (None, {"gen": "randu", "jobs": 2}, "need --sweep"),
    ],
)
def test_a_bad_sweep_is_refused(data, options, words):
    with pytest.raises(ValueError, match=words):
        zluck.test(data, **options)


def test_the_settings_repeat_a_run_on_the_saved_array(rng, command, tmp_path):
    rolls = rng.integers(1, 7, 5000)
    np.save(tmp_path / "rolls.npy", rolls)
    report = zluck.test(rolls, range=(1, 6), tests=["frequency", "gap"], threads=1)
    assert report.settings == ["--range", "1..6", "--tests", "frequency,gap"] and "monkey" in report.left_out
    assert command(tmp_path / "rolls.npy", *report.settings, "--json").report["tests"] == report.tests
    assert zluck.entropy(rolls, bits=3).settings == ["--bits", "3"]
