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
      block(height: 1em, clip: true, outset: (top: 2pt), if here().page() > 1 { doc.title }),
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
    set text(0.92em, weight: "semibold")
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
  block(text(8pt * scale, par(leading: 0.42em, words(it.notes))))
})

#let labelled(pairs, width, gap) = grid(
  columns: (width, 1fr), column-gutter: 10pt, row-gutter: gap,
  ..pairs.map(((label, sentence)) => (text(accent, weight: "semibold", label), words(sentence))).flatten(),
)

#let blocks = (
  paragraph: it => block(sticky: true, par(words(it.text))),
  row: row,
  findings: it => block(above: 1.8em, below: 1.8em, labelled(it.pairs, 33mm, 1.2em)),
  terms: it => { set text(9.6pt * scale); labelled(it.pairs, 33mm, 0.85em) },
  glossary: it => block(breakable: false, {
    set text(small)
    let half = calc.ceil(it.pairs.len() / 2)
    let column(pairs) = pairs.map(((term, meaning)) => par(text(accent, weight: "semibold", term + ". ") + meaning)).join()
    set par(leading: 0.45em, spacing: 0.7em)
    grid(columns: (1fr, 1fr), column-gutter: 20pt, column(it.pairs.slice(0, half)), column(it.pairs.slice(half)))
  }),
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

#let within(pages) = if "pages" in sys.inputs { place(context assert(here().page() <= pages)) }

#block(above: 2em, below: 2.4em, {
  set text(14pt * scale)
  set par(leading: 0.6em, spacing: 1.1em)
  doc.finding.map(each => par(words(each))).join()
})

#for (at, chapter) in doc.chapters.enumerate() {
  if at == 1 { pagebreak() }
  if chapter.heading != "" { heading(chapter.heading) }
  set text(9.2pt * scale) if chapter.small
  set text(12pt * scale) if at == 0
  for each in chapter.blocks { blocks.at(each.kind)(each) }
  if at == 0 { within(1) }
}

#within(int(sys.inputs.at("pages", default: 0)))
