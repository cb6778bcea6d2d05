// The look of every document. typesetter.py writes document.json from the classes in elements.py.
// Its texts are strings, which Typst shows as they are. Never pass one to `eval`.

#let data = json("document.json")
#let masthead = data.masthead
#let front = data.front_matter
#let is-book = front != none

#let ink = rgb("#1f2933")
#let navy = rgb("#17405c")
#let rust = rgb("#a8480f")
#let grey = rgb("#5a6570")
#let hairline = 0.4pt + rgb("#b8c2ca")
#let tint = rgb("#f0f4f7")
#let side = if is-book { 24mm } else { 17mm }
#let gap = if is-book { 1.6em } else { 1.1em }

#let joined(parts, between) = parts.filter(part => part != "").join(between, default: "")
#let shortened(words, most) = {
  let letters = words.clusters()
  if letters.len() > most { letters.slice(0, most).join() + "…" } else { words }
}
#let semibold = text.with(weight: "semibold")
#let series-line(size) = semibold(size, rust, tracking: 0.08em, upper(masthead.series))

// A picture as large as a box allows.
#let fitted(picture, width, height, alt: none) = {
  let width = calc.min(width, height * picture.aspect)
  image(picture.file, width: width, height: width / picture.aspect, alt: alt)
}
#let filling(picture, alt, side) = block(height: 1fr, width: 100%, layout(room => {
  let shown = fitted(picture, room.width, room.height, alt: alt)
  block(width: room.width, height: room.height, align(center + side, shown))
}))

#let running-head = context {
  let started = query(heading.where(level: 1)).filter(it => it.location().page() <= here().page())
  let on-this-page = started.filter(it => it.location().page() == here().page())
  let chapter = on-this-page.at(0, default: started.at(-1, default: none))
  set text(8pt, grey)
  shortened(joined((masthead.series, masthead.title), " · "), 70)
  h(1fr)
  if is-book and chapter != none { chapter.body }
}
#let running-foot = context grid(
  columns: (1fr, auto),
  column-gutter: 8mm,
  text(7.5pt, grey, par(leading: 0.45em, shortened(data.footer, 440))),
  semibold(9pt, navy, counter(page).display()),
)

#set document(title: joined((masthead.series, masthead.title), ": "))
#set text(
  font: ("Source Sans Pro", "DejaVu Sans"),
  size: if is-book { 10.5pt } else { 9.5pt },
  fill: ink,
  lang: data.language,
)
#set par(leading: 0.68em, spacing: if is-book { 1.3em } else { 1.05em })
#show regex("\\bL-\\w+"): box // L-Cv and L-moments must not break at their hyphen.
#set list(marker: text(rust, "•"), spacing: 1em, body-indent: 0.7em)
#set page(
  paper: "a4",
  margin: (x: side, top: if is-book { 24mm } else { 18mm }, bottom: 20mm),
  header: context if here().page() > 1 { running-head },
  header-ascent: 100% - 12mm,
  footer: running-foot,
  footer-descent: 100% - 15mm,
)

// A heading keeps its label as its supplement, where the contents find it.
#let titled(level, label, title) = heading(
  level: level,
  supplement: label,
  numbering: if label != "" { (..) => label },
  title,
)
#show heading: it => {
  let sizes = if is-book { (20pt, 13pt) } else { (13pt, 11pt) }
  set text(sizes.at(it.level - 1), navy, weight: "semibold")
  set par(leading: 0.45em)
  block(above: if is-book { 1.5em } else { 1.2em }, below: 0.85em, sticky: true, {
    if it.numbering != none { text(rust, it.supplement) + h(0.6em) }
    it.body
  })
}

#let captioned(it) = text(0.87em, {
  if it.label != "" { semibold(rust, it.label) + h(0.6em) }
  it.caption
})

#let paragraph(it) = {
  if it.style == "lead" {
    par(text(1.14em, navy, it.text))
  } else if it.style == "box" {
    block(width: 100%, fill: tint, stroke: (left: 2pt + rust), inset: 1em, spacing: gap,
      breakable: false, par(it.text))
  } else if it.style == "note" {
    text(0.84em, grey, par(it.text))
  } else if it.style == "reference" {
    text(0.92em, par(hanging-indent: 1.5em, it.text))
  } else {
    par(it.text)
  }
}

#let key-figures(it) = block(spacing: gap, breakable: false, grid(
  columns: (1fr,) * it.figures.len(),
  column-gutter: 3mm,
  fill: tint,
  stroke: (top: 1.5pt + navy),
  inset: 3.5mm,
  ..it.figures.map(((value, meaning)) => {
    let size = if value.clusters().len() * it.figures.len() > 40 { 15pt } else { 21pt }
    block(below: 3mm, semibold(size, navy, par(leading: 0.35em, value)))
    text(8.8pt, par(leading: 0.5em, meaning))
  }),
))

#let text-table(it) = block(spacing: gap, breakable: it.rows.len() > 8, {
  if it.caption != "" { block(sticky: true, below: 0.7em, captioned(it)) }
  set text(if it.columns.len() > 7 { 8pt } else { 9pt }, number-width: "tabular")
  set par(leading: 0.45em)
  block(stroke: (bottom: hairline), above: 0pt, table(
    columns: it.columns.map(column => column.width * 1fr),
    align: (x, y) => {
      let is-right = x > 0 and it.columns.at(x).is_numeric
      (if is-right { right } else { left }) + (if y == 0 { bottom } else { top })
    },
    stroke: none,
    fill: (x, y) => if y == 0 { navy } else if calc.even(y) { tint },
    inset: (x: 0.55em, y: 0.5em),
    table.header(..it.head.map(words => semibold(white, words))),
    ..it.rows.flatten(),
  ))
})

// The pictures of a row all get the same height.
#let picture-row(it) = block(spacing: gap, breakable: false, width: 100%, {
  layout(room => {
    let gutter = 3mm
    let width = room.width - gutter * (it.pictures.len() - 1)
    let aspects = it.pictures.map(picture => picture.aspect).sum()
    let height = calc.min(width / aspects, it.most_height_mm * 1mm)
    let shown = it.pictures.map(picture => fitted(picture, width, height, alt: it.caption))
    align(center, stack(dir: ltr, spacing: gutter, ..shown))
  })
  if it.caption != "" { block(above: 0.8em, captioned(it)) }
})

#let picture-page(it) = page(flipped: it.is_turned, margin: (x: 15mm, top: 21mm, bottom: 20mm), {
  if it.chapter != "" {
    show heading: none
    titled(1, it.chapter_label, it.chapter)
  }
  titled(2, it.label, it.title)
  block(below: 3.5mm, text(9.5pt, par(leading: 0.5em, it.caption)))
  filling(it.picture, it.title, top)
})

#let element(it) = {
  if it.kind == "Heading" { titled(it.level, it.label, it.text) }
  else if it.kind == "Paragraph" { paragraph(it) }
  else if it.kind == "BulletList" { list(..it.items) }
  else if it.kind == "KeyFigures" { if it.figures != () { key-figures(it) } }
  else if it.kind == "TextTable" { text-table(it) }
  else if it.kind == "PictureRow" { if it.pictures != () { picture-row(it) } }
  else if it.kind == "PicturePage" { picture-page(it) }
  else if it.kind == "PageBreak" { pagebreak(weak: true) }
  else { panic("no layout for " + it.kind) }
}

// A long title is set smaller. So is one with a word too wide for the line, such as a file's name.
#let title-line(largest) = layout(room => {
  let title = shortened(masthead.title, 200)
  let size = largest * calc.clamp(calc.sqrt(22 / calc.max(title.clusters().len(), 1)), 0.45, 1)
  let widest = calc.max(room.width, ..title.split().map(word => measure(semibold(size, word)).width))
  semibold(size * (room.width / widest), par(leading: 0.35em, title))
})

#let cover() = page(header: none, footer: none, margin: 0mm, {
  set block(spacing: 0pt)
  block(height: if masthead.logo == none { 16mm } else { 38mm }, inset: (x: side), {
    if masthead.logo != none { align(horizon, fitted(masthead.logo, 110mm, 22mm)) }
  })
  block(width: 100%, fill: navy, inset: (x: side, y: 13mm), {
    set text(white)
    semibold(15pt, rgb("#f5c58a"), tracking: 0.1em, upper(masthead.series))
    block(above: 7mm, title-line(44pt))
    block(above: 8mm, text(13.5pt, masthead.subtitle))
  })
  block(height: 1fr, width: 100%, inset: (x: side, y: 10mm), {
    if front.picture != none { filling(front.picture, masthead.title, horizon) }
  })
  pad(x: side, bottom: 15mm, block(width: 100%, stroke: (top: hairline), inset: (top: 3.5mm), {
    text(10pt, grey, shortened(front.foot, 300))
  }))
})

#let contents() = {
  show outline.entry: it => {
    let is-chapter = it.level == 1
    let label = if it.element.numbering != none { it.element.supplement }
    let has-words = label != none and " " in label.at("text", default: "")
    let label-width = if is-chapter or label == none { 0mm } else if has-words { 19mm } else { 9mm }
    set text(if is-chapter { 11pt } else { 9.5pt })
    set text(navy, weight: "semibold") if is-chapter
    set par(leading: 0.45em)
    block(above: if is-chapter { 1.25em } else { 0.68em }, below: 0pt, link(
      it.element.location(),
      grid(
        columns: (7mm, label-width, 1fr, 9mm),
        if is-chapter { text(rust, label) },
        if not is-chapter { text(grey, label) },
        it.element.body + box(width: 1fr, inset: (left: 0.5em), {
          if not is-chapter { text(grey, repeat(gap: 0.3em, ".")) }
        }),
        align(right + bottom, it.page()),
      ),
    ))
  }
  heading(outlined: false, bookmarked: true, front.contents_title)
  outline(title: none)
  v(1fr)
  block(above: 10mm, width: 100%, breakable: false, stroke: (top: hairline), inset: (top: 3mm), {
    for words in front.imprint { paragraph((style: "note", text: words)) }
  })
  pagebreak(weak: true)
}

#let nameplate = block(width: 100%, stroke: (bottom: 1.5pt + navy), inset: (bottom: 4mm), grid(
  columns: (1fr, auto),
  column-gutter: 8mm,
  align: horizon,
  {
    series-line(10pt)
    block(above: 3.5mm, text(navy, title-line(25pt)))
    block(above: 4mm, text(11.5pt, grey, masthead.subtitle))
  },
  if masthead.logo != none { fitted(masthead.logo, 50mm, 20mm) },
))

#if is-book { cover() + contents() } else { nameplate }
#for it in data.elements { element(it) }
