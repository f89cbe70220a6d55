"""`tallies`, `save_every` and `resume`."""

import random

import pytest

import zluck


def test_a_resumed_run_has_the_scores_of_an_unbroken_one(tmp_path):
    data = random.Random(1).randbytes(1 << 17)
    options = {"tests": "gap,collision", "tallies": tmp_path / "run.tally", "resume": True, "save_every": "1m"}
    assert zluck.test(data[:50_000], **options).bytes == 50_000
    resumed, unbroken = zluck.test(data, **options), zluck.test(data, tests="gap,collision")
    assert resumed.resumed == [50_000]
    assert (resumed.digest, resumed.tests) == (unbroken.digest, unbroken.tests)


def test_other_data_is_refused_and_the_file_is_kept(tmp_path):
    path = tmp_path / "run.tally"
    zluck.test(random.Random(1).randbytes(4096), tests="gap", tallies=path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match="cannot resume another stream"):
        zluck.test(random.Random(2).randbytes(8192), tests="gap", tallies=path, resume=True)
    assert path.read_bytes() == before
