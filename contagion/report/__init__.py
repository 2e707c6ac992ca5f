"""Tables in, presentation out: sentences, charts and the briefing.

text, basis                 figures and names in words, and what a result rests on
drawing                     an exhibit described once, and drawn with plotly or as SVG
tables                      exhibits that several pages and commands share
overview and the folders    what each page says and shows, and the briefing that is made of them
"""
