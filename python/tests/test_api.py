"""Options, reports, exceptions, threads and the command."""

import html
import json
import os
import pickle
import random
import re
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import zluck

COUNTER = np.arange(10_000, dtype="u4")


def test_a_good_sampler_passes_and_a_wrong_one_fails(rng):
    values = rng.normal(size=20_000)
    report = zluck.assert_random(values, dist="normal")
    assert report and report.verdict == "pass" and report.values == 20_000
    with pytest.raises(AssertionError, match=r"(?s)^FAIL .*fit/.*do not follow the declared law"):
        zluck.assert_random(1.2 * values, dist="normal")


def test_too_little_data_does_not_satisfy_assert_random():
    with pytest.raises(AssertionError, match="INCONCLUSIVE"):
        zluck.assert_random(b"\x80\x01\xfe")


def test_a_negative_control_must_fail(rng):
    assert not zluck.assert_random(gen="randu", expect_fail=True)
    with pytest.raises(AssertionError, match="expected a failure"):
        zluck.assert_random(rng.bytes(4096), expect_fail=True)


def test_the_attributes_are_the_keys_of_the_json(command):
    report, expected = zluck.test(gen="randu"), command("--gen=randu", "--json").report
    assert {key: getattr(report, key) for key in expected} | {"timing": 0} == expected | {"timing": 0}
    assert report.to_dict() == json.loads(report.to_json()) == pickle.loads(pickle.dumps(report)).to_dict()
    assert report.source.name == "randu" and report.rules_out is None
    assert set(zluck.Report.__annotations__) == set(command("schema").report["properties"])
    assert str(report) == command("--gen=randu").stdout.decode().rstrip()


def test_a_report_reads_well_in_pytest_and_in_a_notebook():
    report = zluck.test(gen="randu", tests="lattice")
    assert re.fullmatch(r"<zluck.Report FAIL after .*; lattice/w31: modulo 2\^31.*>", repr(report))
    page = re.search('srcdoc="([^"]*)"', report._repr_html_())[1]
    assert html.unescape(page) == report.to_html() and "<svg" in report.to_html()


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"max_bytes": "lots"}, ["--max-bytes=lots"]),
        ({"max_byte": 1}, ["--max-byte=1"]),
        ({"dist": "normal:sd=-1"}, ["--dist=normal:sd=-1"]),
        ({"skip": ["structure", "nonsense"]}, ["--skip=structure,nonsense"]),
        ({"bits": 0}, ["--bits=0"]),
        ({"range": (6, 1)}, ["--range=6..1"]),
        ({"seed": 1}, ["--seed=1"]),
    ],
)
def test_a_bad_option_gets_the_message_of_the_command(command, options, flags):
    with pytest.raises(ValueError) as raised:
        zluck.test(COUNTER, **options)
    assert f"zluck: {raised.value}" == command(*flags).stderr.decode().strip()


def test_there_must_be_one_source():
    for arguments, options in [((), {}), ((COUNTER,), {"gen": "randu"}), (("no such file",), {})]:
        with pytest.raises(ValueError, match="source|cannot open"):
            zluck.test(*arguments, **options)


def test_options_may_be_python_values(rng, tmp_path):
    dice, page = rng.integers(1, 7, 50_000), tmp_path / "report.html"
    reports = [
        zluck.test(dice, range=span, tests=["frequency", "gap"], max_bytes=1e4)
        for span in ["1..6", (1, 6), range(1, 7)]
    ]
    assert len({report.digest for report in reports}) == 1 and reports[0].stopped == "max-bytes"
    assert {test.family for test in reports[0].tests} == {"frequency", "gap"}
    assert zluck.test(COUNTER, html=page, thorough=False, dist=None).to_html() == page.read_text("utf-8")


@pytest.mark.parametrize(
    ("typed", "arguments"),
    [(zluck.Options, []), (zluck.EntropyOptions, ["entropy"]), (zluck.CompareOptions, ["compare"])],
)
def test_the_typed_options_are_those_of_the_command(command, typed, arguments):
    flags = re.findall(r"^ {6}--([a-z-]+)", command(*arguments, "--help").stdout.decode(), re.MULTILINE)
    assert {flag.replace("-", "_") for flag in flags} - {"json", "jsonl", "sweep"} == set(typed.__annotations__)


def test_entropy_gives_the_figures_of_the_command(rng, command):
    samples = rng.binomial(15, 0.5, 20_000)
    expected = command("entropy", "--bits=4", "--json", stdin=samples.astype("u1").tobytes()).report
    for same in [samples.astype("u1").tobytes(), samples.astype("u1"), samples, samples.tolist()]:
        report = zluck.entropy(same, bits=4)
        assert (report.min_entropy, report.estimators) == (expected["min_entropy"], expected["estimators"])
    assert report and not zluck.entropy(samples, bits=4, at_least=3.5)
    assert set(expected) <= set(zluck.EntropyReport.__annotations__) and "min-entropy" in str(report).lower()


def test_entropy_writes_its_page_but_not_over_its_input(rng, tmp_path):
    capture, page = tmp_path / "capture", tmp_path / "page.html"
    capture.write_bytes(rng.bytes(3000))
    report = zluck.entropy(capture, html=page)
    assert page.read_text(encoding="utf-8") == report.to_html() and report.digest in report.to_html()
    with pytest.raises(ValueError, match="overwrite the input"):
        zluck.entropy(capture, html=capture)


@pytest.mark.parametrize("run", [zluck.test, zluck.entropy, zluck.compare])
def test_a_speed_needs_a_serial_port(run):
    with pytest.raises(ValueError, match="serial port"):
        run(gen="chacha8", baud=9600)


@pytest.mark.parametrize("run", [zluck.test, zluck.entropy])
@pytest.mark.parametrize("calls", [0, 100])
def test_an_exception_in_the_function_reaches_the_caller(run, calls):
    source, error, left = random.Random(1), KeyError("mine"), iter(range(calls))

    def sampler():
        assert threading.current_thread() is threading.main_thread()
        if next(left, None) is None:
            raise error
        return source.getrandbits(8)

    with pytest.raises(KeyError) as raised:
        run(sampler, bits=8)
    assert raised.value is error


def test_a_stuck_function_fails_and_is_not_called_for_ever():
    assert zluck.test(lambda: 0.5, max_bytes="inf").verdict == "fail"


@pytest.mark.skipif(os.name != "posix", reason="it needs a named pipe")
def test_other_threads_run_meanwhile(rng, tmp_path):
    # The run can end only if the writer, which needs the GIL, gets to close the pipe.
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Timer(0.1, pipe.write_bytes, [rng.bytes(1 << 20)])
    writer.start()
    assert zluck.test(pipe, tests="frequency", max_time=60).bytes == 1 << 20


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
@pytest.mark.parametrize(
    "source", ["gen='aes-ctr'", "lambda: os.urandom(4096)", "gen='chacha8:stream={s}', sweep='s:1..9', jobs=2"]
)
def test_ctrl_c_raises_keyboard_interrupt(source):
    program = f"""
import os, signal, threading, zluck
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    zluck.test({source}, max_bytes="inf", tests="frequency")
except KeyboardInterrupt:
    print("interrupted", signal.getsignal(signal.SIGINT) is signal.default_int_handler)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True, timeout=60)
    assert done.stdout == b"interrupted True\n"


def test_the_command_keeps_its_exit_codes(rng, command):
    runs = [command(stdin=rng.bytes(4096)), command("--gen=randu"), command("--gen=none"), command()]
    assert [run.returncode for run in runs] == [0, 1, 2, 3]
    assert command("--version").stdout.decode().split() == ["zluck", zluck.__version__]


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_ctrl_c_ends_the_command_with_its_report():
    words = [sys.executable, "-m", "zluck", "--gen=aes-ctr", "--max-bytes=inf", "--tests=frequency", "--jsonl"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        lines, errors = child.communicate(timeout=60)
    assert (child.returncode, errors) == (130, b"") and json.loads(lines.splitlines()[-1])["stopped"] == "interrupted"
