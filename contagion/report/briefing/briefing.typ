// The look of the PDF. `doc` is the outline that document.py makes.
#let doc = json(bytes(sys.inputs.content))
#let scale = float(sys.inputs.scale)

#let ink = rgb("#1b2430")
#let muted = rgb("#566170")
#let accent = rgb("#17427f")
#let edge = rgb("#d5dae1")
#let wash = rgb("#eef3fa")
#let small = 8.3pt * scale

#set document(title: doc.title, description: doc.subtitle)
#pdf.attach("scenario.toml", bytes(sys.inputs.scenario), description: "The settings, for --scenario")
#set text(font: "Libertinus Serif", size: 10.2pt * scale, fill: ink, lang: "en", region: "gb", hyphenate: false)
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: 19mm, top: 19mm, bottom: 18mm),
  header: if doc.warning != "" {
    block(width: 100%, fill: rgb("#fdf3dc"), inset: (x: 6pt, y: 4pt), text(8.5pt, rgb("#7a4a00"), doc.warning))
  },
  footer: context {
    set text(8pt, muted)
    grid(
      columns: (1fr, auto),
      column-gutter: 2em,
      block(height: 1em, clip: true, outset: (top: 2pt), doc.title),
      counter(page).display("1 of 1", both: true),
    )
  },
)

// A word too long for its column may break anywhere, and an amount or a quarter nowhere.
#let words(text) = {
  show regex("[^\s-]{28,}"): long => long.text.clusters().map(box).join()
  show regex("[$€£¥]?\d[\d,.]{0,12} (tn|bn|m|Q[1-4])\b"): box
  text
}

#show heading: it => block(
  width: 100%, above: 1.35em, below: 0.7em, sticky: true, text(13pt * scale, accent, weight: "semibold", it.body),
)

// A long header takes two lines, so that it does not make its column of figures wide.
#let folded(header) = {
  let parts = header.split(" ")
  let half = calc.ceil(parts.len() / 2)
  if header.len() < 11 or parts.len() < 2 { header } else { parts.slice(0, half).join(" ") + linebreak() + parts.slice(half).join(" ") }
}

#let listing(exhibit, alone) = {
  let crowded = exhibit.headers.len() > if alone { 6 } else { 3 } or exhibit.labels > 1
  let gap = if not alone { 8pt } else if exhibit.headers.len() > 5 { 11pt } else { 34pt }
  set text(8.8pt * scale, number-width: "tabular")
  set par(leading: 0.42em)
  let count = exhibit.headers.len()
  table(
    columns: range(count).map(at => if at < exhibit.labels { if at > 1 { 1.6fr } else { 1fr } } else { auto }),
    align: (x, y) => (if x < exhibit.labels { left } else { right }) + (if y == 0 { bottom } else { top }),
    inset: (x, y) => (left: if x == 0 { 0pt } else { gap }, right: 0pt, y: 3.6pt * scale),
    stroke: (x, y) => (bottom: if y == 0 { 0.6pt + muted } else { 0.4pt + edge }),
    table.header(..exhibit.headers.map(header => text(muted, weight: "semibold", if crowded { folded(header) } else { header }))),
    ..exhibit.rows.flatten().map(words),
  )
}

#let row(it) = block(breakable: false, width: 100%, above: 1.2em, below: 1.2em, {
  let across(cell) = grid(columns: (1fr,) * it.exhibits.len(), column-gutter: 20pt, ..it.exhibits.map(cell))
  set block(spacing: 6pt * scale)
  across(exhibit => block(width: 100%, stroke: (top: 0.7pt + accent), inset: (top: 5pt), {
    set text(9.4pt * scale, weight: "semibold")
    text(accent, exhibit.label) + h(0.6em) + words(exhibit.title)
  }))
  set text(small, muted)
  if it.legend.len() > 0 {
    block(it.legend.map(((swatch, name)) => box({
      box(image(bytes(swatch), format: "svg", height: 0.75em), baseline: 0.07em) + h(0.35em) + name
    })).join(h(0.9em, weak: true) + " "))
  }
  across(exhibit => if "svg" in exhibit {
    align(center, image(bytes(exhibit.svg), format: "svg", width: 100% * scale, alt: exhibit.title))
  } else {
    text(ink, listing(exhibit, it.exhibits.len() == 1))
  })
  block(text(7.6pt * scale, par(leading: 0.42em, words(it.notes))))
})

#let labelled(pairs, width, gap) = grid(
  columns: (width, 1fr), column-gutter: 10pt, row-gutter: gap,
  ..pairs.map(((label, sentence)) => (text(accent, weight: "semibold", label), words(sentence))).flatten(),
)

#let blocks = (
  paragraph: it => block(sticky: true, par(words(it.text))),
  row: row,
  findings: it => labelled(it.pairs, 30mm, 1em),
  // Kept on one page, unless names so long that they might not fit on any have swollen it.
  terms: it => block(breakable: it.pairs.flatten().join().len() > 4000, labelled(it.pairs, 30mm, 0.85em)),
  figures: it => grid(
    columns: (1fr,) * it.pairs.len(), column-gutter: 6pt, fill: wash, inset: 8pt,
    ..it.pairs.map(((label, figure)) => stack(
      spacing: 7pt,
      text(if figure.len() > 14 { 11pt } else { 18pt } * scale, accent, weight: "semibold", words(figure)),
      text(small, muted, par(leading: 0.42em, label)),
    )),
  ),
  command: it => block(width: 100%, fill: wash, inset: 7pt, sticky: true, {
    show raw: set text(7.4pt * scale)
    raw(it.text, block: true)
  }),
)

#block(width: 100%, stroke: (bottom: 1.4pt + accent), inset: (bottom: 9pt), {
  set block(spacing: 10pt)
  block(text(8.5pt, muted, text(accent, weight: "semibold", tracking: 0.04em, upper[Briefing]) + h(1fr) + doc.date))
  show title: set text(if doc.title.clusters().len() > 50 { 17pt } else { 22pt } * scale, accent, weight: "semibold")
  title(words(doc.title))
  block(text(muted, words(doc.subtitle)))
})

#if doc.note.len() > 0 {
  block(width: 100%, stroke: (left: 1.5pt + edge), inset: (left: 9pt, y: 3pt), emph(doc.note.map(words).join(linebreak())))
}

#block(above: 1.3em, below: 1.2em, text(12.6pt * scale, weight: "semibold", words(doc.headline)))

#if doc.cautions.len() > 0 {
  block(width: 100%, fill: rgb("#fdf3dc"), inset: 7pt, text(9.2pt * scale, rgb("#5c3800"), words(doc.cautions.join(" "))))
}

#for section in doc.sections {
  if section.own_page { pagebreak(weak: true) }
  if section.heading != "" { heading(section.heading) }
  set text(9.2pt * scale) if section.small
  for each in section.blocks { blocks.at(each.kind)(each) }
  if section.own_page { pagebreak(weak: true) }
}

#if "pages" in sys.inputs { place(context assert(here().page() <= int(sys.inputs.pages))) }
