// Sets a tishina.documents.blocks.Document, which arrives as data.json.
#let doc = json("data.json")
#let ru = sys.inputs.lang == "ru"
#let tr(en, russian) = if ru { russian } else { en }
#let framed = doc.title_block != none
#let rule = 0.5pt + black

// A long word with no spaces would otherwise run out of its cell.
#show regex("\S{28,}"): word => word.text.clusters().chunks(14).map(part => part.join()).join(sym.zws)

#let stamp = if doc.stamp != "" {
  place(center + horizon, rotate(-40deg, text(44pt, weight: "bold", fill: rgb(190, 30, 30, 34), upper(doc.stamp))))
}

#let page-count = context [
  #tr("Page", "Страница") #counter(page).display() #tr("of", "из") #counter(page).final().first()
]
#let footer = text(8.5pt, {
  line(length: 100%, stroke: 0.3pt)
  v(-5pt)
  grid(columns: (1fr, auto), gutter: 8mm, doc.running, page-count)
})

// The frame of a text document and the title block of its following sheets: 185 × 15 mm.
#let frame = context {
  place(top + left, dx: 20mm, dy: 5mm, rect(width: 185mm, height: 287mm, stroke: 1.2pt))
  if counter(page).get().first() > 1 {
    set text(7pt, hyphenate: false)
    place(top + left, dx: 20mm, dy: 277mm, table(
      columns: (10mm, 10mm, 10mm, 10mm, 15mm, 10mm, 110mm, 10mm),
      rows: 5mm, inset: 1pt, align: center + horizon, stroke: 0.8pt,
      ..([],) * 6,
      table.cell(rowspan: 3, box(clip: true, height: 14mm, align(horizon, text(12pt, doc.title_block)))),
      tr("Sheet", "Лист"),
      ..([],) * 6,
      table.cell(rowspan: 2, text(10pt, counter(page).display())),
      ..tr(("Rev.", "Qty", "Sheet", "Doc.", "Signed", "Date"), ("Изм.", "Кол.уч", "Лист", "№ док.", "Подп.", "Дата")),
    ))
  }
}

#set document(title: doc.title)
#set text(font: "Libertinus Serif", size: 10.5pt, lang: sys.inputs.lang, number-type: "lining")
#set par(leading: 0.55em, spacing: 0.8em)
#set page(
  paper: "a4",
  margin: if framed { (left: 25mm, right: 10mm, top: 14mm, bottom: 27mm) } else { (left: 22mm, right: 14mm, top: 16mm, bottom: 22mm) },
  footer: if not framed { footer },
  background: if framed { frame },
  foreground: stamp,
)
#set heading(numbering: "1.1")
#show heading: set block(above: 1.3em, below: 0.75em)
#show heading.where(level: 1): set text(12pt)
#show heading.where(level: 2): set text(11pt)
#show math.equation: set block(breakable: true)
#set figure(supplement: tr("Figure", "Рисунок"))
#set figure.caption(separator: [ — ])
#show figure.caption: set text(9.5pt)

#let tones = (plain: none, strong: none, good: rgb("#e4f2e4"), bad: rgb("#fbe0de"))
#let cell(content) = if type(content) == str { content } else {
  table.cell(
    colspan: content.columns, rowspan: content.rows, fill: tones.at(content.tone),
    if content.tone in ("strong", "bad") { strong(content.text) } else { content.text },
  )
}

#let tables = counter("tables")
#let ruled-table(it) = {
  let count = (it.head + it.rows).at(0, default: ("",)).map(c => if type(c) == str { 1 } else { c.columns }).sum()
  let shares = if it.widths.len() > 0 { it.widths } else { (1,) + (0,) * (count - 1) }
  if it.caption != "" {
    tables.step()
    block(sticky: true, above: 1em, below: 0.5em, text(9.5pt)[
      #tr("Table", "Таблица") #context tables.display() — #it.caption
    ])
  }
  set text(if count > 11 { 8pt } else { 9pt })
  set table.cell(breakable: false)
  table(
    columns: shares.map(share => if share == 0 { auto } else { share * 1fr }),
    stroke: rule,
    inset: (x: if count > 11 { 2.5pt } else { 4pt }, y: 3.5pt),
    align: (x, y) => horizon + if y >= it.head.len() and x in it.left { left } else { center },
    table.header(..it.head.flatten().map(c => {
      let c = if type(c) == str { (text: c, columns: 1, rows: 1) } else { c }
      table.cell(colspan: c.columns, rowspan: c.rows, fill: luma(240), c.text)
    })),
    ..it.rows.flatten().map(cell),
  )
}

#let paragraph(it) = {
  set par(justify: true)
  if it.style == "box" { block(width: 100%, stroke: 0.9pt, inset: 8pt, strong(it.text)) }
  else if it.style == "small" { par(text(9pt, it.text)) }
  // Boxes keep the rule for long words from putting hidden breaks into it.
  else if it.style == "digest" { pad(left: 6mm, it.text.clusters().chunks(16).map(part => box(part.join())).join()) }
  else if it.style == "strong" { par(strong(it.text)) }
  else { par(it.text) }
}

#let picture(it) = {
  let drawn = image(it.image, width: if it.width_mm == none { 100% } else { it.width_mm * 1mm })
  if it.caption == "" { align(center, drawn) } else { figure(drawn, caption: it.caption) }
}

#let signatures(it) = block(breakable: false, above: 1.6em, {
  let blank(content, hint) = stack(
    spacing: 2.5pt, box(height: 1.1em, align(bottom, content)), line(length: 100%, stroke: rule), text(7.5pt, hint),
  )
  grid(
    columns: (1.2fr, 0.8fr, 1.2fr), column-gutter: 6mm, row-gutter: 6mm, align: (left + horizon, center, center),
    ..it.rows.map(((role, name)) => (role, blank("", tr("signature", "подпись")), blank(name, tr("name", "Ф. И. О.")))).flatten(),
  )
})

// Signatures never stand alone on a page, and a line that leads into a list stays with it.
#let leads(it, next) = it.type == "paragraph" and (
  next == "signatures" or (next == "paragraph" and it.text.ends-with(":")) or (next == "bullets" and (it.style in ("strong", "box") or it.text.ends-with(":")))
)

#let set-blocks(blocks) = for (n, it) in blocks.enumerate() {
  if it.type == "heading" { heading(level: it.level, it.text) }
  else if leads(it, blocks.at(n + 1, default: (type: none)).type) { block(sticky: true, width: 100%, paragraph(it)) }
  else if it.type == "paragraph" { paragraph(it) }
  else if it.type == "bullets" { list(marker: [–], ..it.items) }
  else if it.type == "fields" {
    table(
      columns: (36%, 1fr), inset: (x: 0pt, y: 3.5pt), stroke: (x, y) => (bottom: 0.3pt + luma(170)),
      ..it.rows.map(((label, value)) => (pad(right: 4mm, text(fill: luma(60), label)), value)).flatten(),
    )
  }
  else if it.type == "table" { ruled-table(it) }
  else if it.type == "figure" { picture(it) }
  else if it.type == "formula" { math.equation(block: true, eval(it.math, mode: "math")) }
  else if it.type == "signatures" { signatures(it) }
  else if it.type == "lines" { for _ in range(it.count) { block(above: 8mm, line(length: 100%, stroke: 0.3pt)) } }
  else if it.type == "page_break" { pagebreak(weak: true) }
  else if it.type == "sheet" {
    page(
      width: it.width_mm * 1mm, height: it.height_mm * 1mm, margin: 15mm, background: none, footer: footer,
      set-blocks(it.blocks),
    )
  }
}

#if framed {
  align(center, {
    text(13pt, doc.organisation)
    v(1fr)
    par(text(20pt, weight: "bold", doc.title))
    par(text(13pt, doc.subtitle))
    v(8mm)
    par(text(14pt, doc.title_block))
    v(1.4fr)
    doc.running
  })
  pagebreak()
  outline(depth: 2)
  pagebreak()
} else {
  align(center, {
    if doc.organisation != "" {
      par(text(11pt, doc.organisation))
      line(length: 100%, stroke: 0.9pt)
      v(2mm)
    }
    par(text(15pt, weight: "bold", doc.title))
    if doc.subtitle != "" { par(text(11.5pt, doc.subtitle)) }
  })
}

#set-blocks(doc.blocks)
