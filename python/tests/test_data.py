"""Every kind of data must reach the tests as the same values that the command would read."""

import array
import io
import itertools
import random
import tracemalloc
import uuid
from functools import partial

import numpy as np
import pytest

import zluck

quick = partial(zluck.test, tests="frequency")


def digest(data, **options):
    return quick(data, **options).digest


def test_bytes_in_any_container_give_the_report_of_the_command(rng, command, tmp_path):
    data, path = rng.bytes(1_200_000), tmp_path / "capture.bin"
    path.write_bytes(data)
    expected = command(path, "--tests=frequency", "--json").report
    chunks = [data[start : start + 1001] for start in range(0, len(data), 1001)]
    doubled = memoryview(np.repeat(np.frombuffer(data, "u1"), 2).tobytes())[::2]
    for same in [
        data,
        bytearray(data),
        memoryview(data),
        doubled,
        io.BytesIO(data),
        chunks,
        iter(chunks),
        path,
        str(path),
    ]:
        report = quick(same)
        assert (report.digest, report.tests, report.verdict) == (expected["digest"], expected["tests"], "pass")


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8", "?"])
def test_an_array_in_any_layout_is_read_like_its_npy_file(rng, command, tmp_path, dtype):
    count = 300 * 250
    if dtype[0] in "ui":
        values = np.frombuffer(rng.bytes(count * np.dtype(dtype).itemsize), dtype)
    else:
        values = rng.random(count) < 0.5 if dtype == "?" else rng.random(count, dtype)
    np.save(tmp_path / "values.npy", values)
    expected = command(tmp_path / "values.npy", "--tests=frequency", "--json").report["digest"]
    table = values.reshape(300, 250)
    layouts = {
        "plain": values,
        "strided": np.repeat(values, 3)[::3],
        "reversed": values[::-1].copy()[::-1],
        "big-endian": values.astype(values.dtype.newbyteorder(">")),
        "Fortran": np.asfortranarray(table),
        "a slice of columns": np.hstack([table, table])[:, :250],
        "unaligned": np.frombuffer(b"x" + values.tobytes(), dtype, offset=1),
        "rows": list(table),
        "memoryview": memoryview(values) if dtype != "u1" else array.array("B", values.tobytes()),
    }
    assert {name: digest(layout) for name, layout in layouts.items()} == dict.fromkeys(layouts, expected)


@pytest.mark.parametrize("dtype", [np.float16, np.longdouble])
def test_other_floats_pass_if_good_and_fail_if_not(rng, dtype):
    assert quick(rng.random(300_000).astype(dtype)).verdict == "pass"
    assert quick((rng.random(300_000) ** 1.1).astype(dtype)).verdict == "fail"
    assert zluck.test(rng.normal(size=100_000).astype(dtype), dist="normal", tests="fit").verdict == "pass"


@pytest.mark.parametrize("step", [1, 2])
def test_an_array_of_many_pieces_is_read_whole_but_never_copied_whole(rng, step):
    values = rng.random(step << 21)[::step]
    tracemalloc.start()
    report = quick(values)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert report.digest == digest(values.tobytes(), format="f64") and peak < values.nbytes / 4


def test_numbers_are_read_alike_from_lists_iterators_and_functions(rng):
    for values, options in [
        (rng.random(5000), {}),
        (rng.normal(size=5000), {"dist": "normal"}),
        (rng.poisson(4, 5000), {"dist": "poisson:mean=4"}),
        (rng.random(50_000) < 0.5, {}),
    ]:
        expected = digest(values, **options)
        for same in [values.tolist(), tuple(values), iter(values.tolist()), values.reshape(-1, 10).tolist()]:
            assert digest(same, **options) == expected


def test_integers_and_strings_are_read_like_printed_lines(command):
    source = random.Random(1)
    for values, options in [
        ([source.getrandbits(32) for _ in range(5000)], {}),
        ([source.getrandbits(64) for _ in range(5000)], {}),
        ([source.randint(-3, 3) for _ in range(5000)], {"range": "-3..3"}),
        ([uuid.UUID(int=source.getrandbits(128), version=4) for _ in range(2000)], {}),
        (["".join(source.choices("abcde", k=20)) for _ in range(2000)], {"alphabet": "abcde"}),
    ]:
        flags = [f"--{name}={value}" for name, value in options.items()]
        printed = "".join(f"{value}\n" for value in values).encode()
        expected = command("--tests=frequency", "--json", *flags, stdin=printed).report
        assert (digest(values, **options), expected["verdict"]) == (expected["digest"], "pass")


def test_shuffles_come_as_rows_even_from_one_list_that_is_shuffled_in_place(rng):
    source, deck = random.Random(1), list("abcdefgh")

    def shuffled():
        source.shuffle(deck)
        return deck

    options = {"dist": "permutation", "tests": "shuffle"}
    assert zluck.test(shuffled, max_bytes="64KiB", **options).verdict == "pass"
    rows = rng.permuted(np.tile(np.arange(8), (5000, 1)), axis=1)
    assert zluck.test(rows, **options).digest == zluck.test(rows.tolist(), **options).digest
    assert zluck.test(np.sort(rows), **options).verdict == "fail"


def test_a_function_may_return_a_number_a_list_an_array_or_the_same_buffer_again():
    def generator():
        return np.random.default_rng(2)

    reused, refill = np.empty(100), generator().random
    functions = [
        generator().random,
        partial(generator().random, 1000),
        partial(lambda source: source.random(7).tolist(), generator()),
        lambda: refill(out=reused),
    ]
    expected = digest(generator().random(50_000), max_bytes="64KiB")
    assert [digest(function, max_bytes="64KiB") for function in functions] == [expected] * 4


def test_without_a_limit_a_function_ends_and_an_iterable_is_read_whole(monkeypatch):
    monkeypatch.setattr("zluck._data.DEFAULT_VALUES", 1000)
    source = random.Random(1)
    assert quick(source.random).values == 1000
    assert quick(source.random() for _ in range(5000)).values == 5000


def test_a_generator_function_is_called_once():
    def seeded():
        source = random.Random(1)
        yield from (source.random() for _ in range(3000))

    assert quick(seeded).values == 3000


def test_a_column_is_picked_from_every_row_however_the_rows_are_batched(rng):
    table = rng.random((5000, 2))
    expected = digest(table[:, 1].tolist())
    for same in [table, table.tolist(), np.split(table, 100), table.reshape(100, 50, 2).tolist(), np.ma.array(table)]:
        assert digest(same, column=2) == expected
    assert quick(rng.random((50_000, 2)).astype("f2"), column=1).verdict == "pass"


def test_printable_bytes_are_tokens_for_a_test_and_samples_for_entropy(rng):
    numbers = rng.integers(0, 2**32, 3000).tolist()
    tokens = [b"%d" % number for number in numbers]
    assert digest(tokens) == digest(numbers)
    assert zluck.entropy(tokens, format="u8").samples == sum(map(len, tokens))


def test_a_source_that_has_nothing_yet_has_not_ended(rng):
    class NonBlocking(io.BytesIO):
        turns = itertools.cycle([True, False])

        def read(self, size):
            return super().read(size) if next(self.turns) else None

    assert quick(NonBlocking(rng.bytes(5000))).bytes == 5000
    assert quick(lambda: b"", max_time=0.1).stopped == "max-time"


def test_masked_values_are_left_out(rng):
    values = np.ma.masked_greater(rng.random(20_000) * 2, 1)
    assert digest(values) == digest(values.compressed())


@pytest.mark.parametrize("empty", [b"", [], np.empty(0), np.empty((0, 3), "u4"), iter([]), [[], []]])
def test_no_data_is_inconclusive(empty):
    assert quick(empty).verdict == "inconclusive"


@pytest.mark.parametrize("data", [7, {1, 2}, {"a": 1}, object(), [None], lambda: None])
def test_what_is_no_data_is_refused(data):
    with pytest.raises(TypeError, match="cannot test"):
        quick(data)


def test_values_that_cannot_be_read_are_refused_with_their_place(rng):
    with pytest.raises(ValueError, match="1,?001"):
        quick([*rng.random(1000), float("nan")])
    with pytest.raises(ValueError, match="item 2"):
        quick(itertools.cycle([rng.random(10), np.arange(10)]))
    with pytest.raises(ValueError, match="c16"):
        quick(np.ones(1000, complex))
    with pytest.raises(ValueError, match="bits="):
        quick([1, 2, 3], format="u32")
    with pytest.raises(ValueError, match="u64, not u32"):
        quick(rng.integers(0, 2**32, 1000), format="u32")
