"""Who would survive a deposit run: the sentences and exhibits of its page, command and chapter."""
