"""A panel and a scenario in, tidy tables out. The command line, Python, the pages and the briefing all call these."""
