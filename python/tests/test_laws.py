"""Laws that are objects with a `cdf`, and trusted samples."""

import statistics
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pytest
from scipy import special, stats

import zluck


def said(report: zluck.Report) -> str:
    return " ".join(str(report).split())


@pytest.mark.parametrize(
    ("law", "wrong"),
    [
        (stats.vonmises(2), stats.vonmises(2.5)),
        (stats.vonmises(2, loc=1), stats.vonmises(2, loc=1.2)),
        (stats.gamma(0.05), stats.gamma(0.06)),
        (stats.levy(), stats.levy(scale=1.3)),
        (stats.truncnorm(-1, 2), stats.truncnorm(-1, 1.9)),
        (stats.skellam(3, 8), stats.skellam(3, 9)),
        (stats.poisson(4, loc=0.5), stats.poisson(4.4, loc=0.5)),
        (stats.randint(0, 1000), stats.randint(0, 1010)),
        (stats.randint(0, 10**9), stats.randint(0, 10**9 - 10**7)),
    ],
)
def test_a_frozen_law_passes_its_own_sample_and_fails_another(law: Any, wrong: Any) -> None:
    values = law.rvs(40_000, random_state=np.random.default_rng(1))
    assert zluck.assert_random(values, dist=law, tests="fit,frequency").rules_out.cdf_distance < 0.05
    zluck.assert_random(values, dist=wrong, tests="fit", expect_fail=True)


def test_a_cdf_is_called_on_arrays_and_its_rounding_convicts_nothing() -> None:
    sizes = []

    class Rounded:
        def cdf(self, x: Any) -> Any:
            sizes.append(len(x))
            return special.ndtr(x).round(5)

    values = np.random.default_rng(1).normal(size=200_000)
    zluck.assert_random(np.append(values, 5.5), dist=Rounded(), tests="fit")
    assert len(sizes) < 200 and min(sizes) > 1


def test_a_cdf_that_jitters_or_has_three_decimals_convicts_nothing() -> None:
    values = np.random.default_rng(1).normal(size=200_000)
    jittery = SimpleNamespace(cdf=lambda x: special.ndtr(x) + 1e-7 * np.sin(1e7 * x))
    assert zluck.assert_random(values, dist=jittery, tests="fit,frequency").values == len(values)
    zluck.assert_random(values, dist=SimpleNamespace(cdf=lambda x: special.ndtr(x).round(3)), tests="fit,frequency")


def test_a_cdf_of_single_numbers_serves_too() -> None:
    values = np.random.default_rng(1).normal(3, 2, 5000).round(1)
    zluck.assert_random(values, dist=statistics.NormalDist(3, 2), tests="fit")
    zluck.assert_random(values, dist=statistics.NormalDist(3, 3), tests="fit", expect_fail=True)


def test_values_that_the_law_cannot_give_and_moments_that_it_lacks() -> None:
    rng = np.random.default_rng(1)
    assert "below 0" in said(zluck.test(np.append(rng.exponential(size=500), -1), dist=stats.expon(), tests="fit"))
    assert "is 40" in said(zluck.test(np.append(rng.normal(size=500), 40), dist=stats.norm(), tests="fit"))
    report = zluck.test(rng.standard_cauchy(500), dist=stats.cauchy(), tests="fit/mean")
    assert [test.reason for test in report.tests] == ["the law has no mean"]


def test_an_exception_in_the_cdf_reaches_the_caller() -> None:
    class Broken:
        def cdf(self, x: Any) -> Any:
            if np.max(x) > 20:
                raise KeyError("too far")
            return special.expit(x)

    with pytest.raises(KeyError, match="too far"):
        zluck.test([0.5], dist=Broken())
    with pytest.raises(ValueError, match="check its parameters"):
        zluck.test([0.5], dist=stats.t(-1))
    with pytest.raises(TypeError, match="object with a cdf"):
        zluck.test([0.5], dist=5)  # type: ignore[arg-type]


def test_a_trusted_sample_is_data_of_any_kind(tmp_path: Path) -> None:
    rng = np.random.default_rng(1)
    new, old = rng.gamma(2, size=(2, 5000))
    np.save(tmp_path / "old.npy", old)
    for trusted in (old, old.tolist(), iter(old), old.astype("float32"), tmp_path / "old.npy"):
        zluck.assert_random(new, same_as=trusted, tests="fit")
    zluck.assert_random(1.5 * new, same_as=old, tests="fit", expect_fail=True)
    labels = rng.choice(["sword", "shield", "coin"], 5000)
    assert '"wand"' in said(zluck.test([*labels[:2000].tolist(), *["wand"] * 500], same_as=labels, tests="fit"))
    with pytest.raises(ValueError, match="give only one"):
        zluck.test(new, same_as=old, dist="normal")


def test_rows_of_two_tables_are_vectors() -> None:
    rng = np.random.default_rng(1)
    first, second, other = (rng.multivariate_normal([0, 0], [[1, r], [r, 1]], 5000) for r in (0.8, 0.8, 0.3))
    assert zluck.assert_random(first, same_as=second, tests="fit,serial").values == 5000
    assert "correlation of columns 1 and 2" in said(zluck.test(other, same_as=second, tests="fit"))
