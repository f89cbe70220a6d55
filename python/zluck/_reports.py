"""Reports: the keys of the command's JSON as attributes, and its text and its page for reading."""

import html
import json
from typing import Any, Literal

from . import _native


class Record(dict[str, Any]):
    """A JSON object within a report. `record.key` and `record["key"]` are the same."""

    def __getattr__(self, key: str) -> Any:
        try:
            return self[key]
        except KeyError:
            raise AttributeError(f"this record has no {key!r}, only {', '.join(self)}") from None


class _Report:
    def __init__(self, as_json: str, as_text: str) -> None:
        self._json, self._text = as_json, as_text
        vars(self).update(json.loads(as_json, object_hook=Record))

    def to_json(self) -> str:
        """The report as the command writes it with `--json`, on one line."""
        return self._json

    def to_dict(self) -> dict[str, Any]:
        """The same as plain dictionaries and lists."""
        return dict(json.loads(self._json))

    def __str__(self) -> str:
        return self._text.rstrip()

    def _repr_pretty_(self, printer: Any, _is_cycle: bool) -> None:
        printer.text(str(self))

    def _headline(self) -> str:
        return " ".join(self._text.partition("\n")[0].split())


class Report(_Report):
    """What `test` found. It is true only if the verdict is "pass".

    The attributes are the keys of the JSON report, which `zluck schema` describes. One that the JSON leaves out is None.
    """

    schema: int
    version: str
    verdict: Literal["pass", "fail", "inconclusive"]
    bytes: int
    values: int
    source: Record
    settings: list[str]
    sweep: Record | None = None
    stopped: str | None = None
    resumed: list[int] | None = None
    threshold: float
    memory: int
    checkpoints: int
    log10_p_overall: float
    digest: str
    head_digest: str
    rules_out: Record | None = None
    token_bits: float | None = None
    left_out: list[str] | None = None
    tests: list[Record]
    warnings: list[str]
    timing: Record

    def __init__(self, as_json: str, as_text: str, as_html: str | None = None) -> None:
        super().__init__(as_json, as_text)
        self._html = as_html

    def to_html(self) -> str:
        """The page that the command writes with `--html`. That of a report within a comparison lacks the plots."""
        return self._html or _native.page(self._json)

    def __bool__(self) -> bool:
        return self.verdict == "pass"

    def __repr__(self) -> str:
        # One line, because pytest quotes it within its own account of a failed assertion.
        failed = [test for test in self.tests if test.status == "fail"]
        worst = max(failed, key=lambda test: ("explained_by" not in test, abs(test.z_luck)), default=None)
        reason = f"; {worst.id}: {worst.explanation.splitlines()[0]}" if worst else ""
        return f"<zluck.Report {self._headline()}{reason}>"

    def _repr_html_(self) -> str:
        return _framed(self.to_html())


class Comparison(_Report):
    """What `compare`, or `test` with `sweep`, found. It is true only if every run passed.

    The attributes are the keys of `zluck compare --json`.
    """

    schema: int
    reports: list[Report]
    errors: list[Record]

    def __init__(self, as_json: str, as_text: str, as_html: str, texts: list[str]) -> None:
        self.errors = []
        super().__init__(as_json, as_text)
        self.reports = [Report(json.dumps(report), text) for report, text in zip(self.reports, texts, strict=True)]
        self._html = as_html

    def to_html(self) -> str:
        """The page that the command writes with `--html`."""
        return self._html

    def __bool__(self) -> bool:
        return not self.errors and all(self.reports)

    def __repr__(self) -> str:
        runs = len(self.reports) + len(self.errors)
        return f"<zluck.Comparison: {sum(map(bool, self.reports))} of {runs} passed>"

    def _repr_html_(self) -> str:
        return _framed(self._html)


def _framed(page: str) -> str:
    # The frame keeps the page's styles away from the notebook's.
    style = "width: 100%; height: 40em; border: 0; resize: vertical"
    return f'<iframe title="zluck report" sandbox style="{style}" srcdoc="{html.escape(page)}"></iframe>'


class EntropyReport(_Report):
    """What `entropy` found. It is false if the samples have less entropy than `at_least`, or the restart tests failed.

    The attributes are the keys of `zluck entropy --json`. One that the JSON leaves out is None.
    """

    min_entropy: float
    h_original: float
    h_bitstring: float | None = None
    passed: bool
    at_least: float | None = None
    limited_by: Record
    samples: int
    bits: int
    alphabet: int
    estimators: list[Record]
    cutoffs: Record
    health: Record | None = None
    prediction: Record | None = None
    iid: Record | None = None
    restart: Record | None = None
    source: Record
    digest: str
    settings: list[str]
    warnings: list[str]
    version: str

    def __init__(self, as_json: str, as_text: str, as_html: str = "") -> None:
        super().__init__(as_json, as_text)
        self._html = as_html

    def to_html(self) -> str:
        """The page that the command writes with `--html`."""
        return self._html

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"<zluck.EntropyReport {self._headline()}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"
