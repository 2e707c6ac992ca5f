"""Tables in, presentation out: sentences, charts and the briefing.

text, basis, certainty      figures and names in words, what a result rests on, and how firm it is
accounts                    each model's words and style
drawing                     an exhibit described once, and drawn with plotly or as SVG
tables                      exhibits that several pages and commands share
headline, overview, folders what each page says and shows, and the briefing that is made of them
"""
