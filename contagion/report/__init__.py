"""Tables in, presentation out: sentences, charts and the briefing. Nothing here runs a model."""
