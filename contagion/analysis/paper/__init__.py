"""The paper's own results: its examples, its propositions and its ledger of losses."""
