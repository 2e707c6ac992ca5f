from pathlib import Path

import pytest

from contagion.report.glossary import GLOSSARY, as_markdown, split_at_terms, terms_in


def test_the_manual_has_the_same_glossary():
    assert as_markdown() in (Path(__file__).parents[2] / "docs" / "glossary.md").read_text("utf-8")


@pytest.mark.parametrize("name", GLOSSARY)
def test_each_term_is_found_by_its_own_name(name):
    assert terms_in([f"Of {name.lower()}, then."]) == [GLOSSARY[name]]


def test_a_term_is_marked_where_it_first_appears_and_the_text_is_kept():
    text, explained = "Banks report repos. Markets mark down repos under acyclic DebtRank.", set()
    pieces = split_at_terms(text, explained)
    assert "".join(words for words, _ in pieces) == text
    marked = [(words, term.name) for words, term in pieces if term]
    assert marked == [("repos", "Repo"), ("mark down", "Mark-down"), ("acyclic DebtRank", "Acyclic DebtRank")]
    assert split_at_terms("A repo.", explained) == [("A repo.", None)]
