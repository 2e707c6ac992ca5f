"""Tables in, presentation out: sentences, charts and the briefing.

finding                     the sentences with which pages, commands and the briefing open
text, basis, certainty      figures and names in words, what a result rests on, and how sure it is
glossary, *_descriptions    the terms of art, and each model's and channel's words
drawing                     an exhibit described once, and drawn with plotly or as SVG
tables, overview, folders   what each page and command shows, and the briefing that is made of them
"""
