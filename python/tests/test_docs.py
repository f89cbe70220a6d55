"""Runs the examples of docs/guide.md and of the docstrings."""

import doctest
from pathlib import Path

import zluck


def test_the_examples_print_what_they_show():
    page = (Path(__file__).parents[2] / "docs/guide.md").read_text("utf-8").replace("\n```", "\n\n```")
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for text in (page, zluck.__doc__):
        failed, attempted = runner.run(doctest.DocTestParser().get_doctest(text, {}, "examples", None, 0))
        assert attempted > 0 and failed == 0
