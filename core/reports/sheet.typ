// The advice sheet. All of its text comes from JSON strings, which Typst never reads as markup.
#let content = json(bytes(sys.inputs.content))

#let navy = rgb("#0B3C5D")
#let blue = rgb("#0072B2")
#let pale = rgb("#EEF5FA")
#let muted = rgb("#52606D")
#let rule = rgb("#D9DEE3")
#let verdicts = (fail: rgb("#B3261E"), warning: rgb("#8A5A00"), ok: rgb("#00694D"))
#let states = (bad: verdicts.fail, poor: verdicts.warning, unknown: muted, good: verdicts.ok, neutral: navy)

#set document(title: content.title, author: "fishadvice")
#set text(font: content.fonts, size: 9pt, fill: rgb("#1F2933"), lang: "en")
#set par(leading: 0.55em, spacing: 0.8em)
#set list(spacing: 0.6em)
#show heading.where(level: 1): set text(size: 18pt, fill: white)
#show heading.where(level: 2): it => block(
  width: 100%, above: 13pt, below: 7pt, inset: (bottom: 3.5pt), stroke: (bottom: 0.8pt + rule), sticky: true,
  text(fill: navy, it.body),
)
#show heading.where(level: 3): set block(above: 0pt, below: 6pt)
// A very long word may break anywhere rather than leave the page.
#show regex("[^\s\u{200B}]{28,}"): it => it.text.clusters().join(sym.zws)

#let small(body) = text(size: 0.9em, fill: muted, body)
#let flag(words, ground, ink) = box(
  fill: ground, inset: (x: 4pt), outset: (y: 2.5pt), radius: 1.5pt, text(size: 8pt, weight: "bold", fill: ink, words),
)
#let flags(sheet) = {
  let all = sheet.marks.map(mark => flag(mark, rgb("#FFE9A8"), rgb("#4D3800")))
  if sheet.failed != () { all.push(flag(sheet.alarm, verdicts.fail, white)) }
  all.join(h(4pt))
}
#let panel(ground, edge, body) = block(
  width: 100%, fill: ground, stroke: (left: 3pt + edge), inset: (x: 10pt, y: 8pt), spacing: 5pt, body,
)
#let pairs(rows) = grid(
  columns: (auto, 1fr), column-gutter: 8pt, row-gutter: 5pt,
  ..rows.map(((name, value)) => (strong(name), value)).flatten(),
)

#let key-numbers(keys) = {
  let rows = calc.ceil(keys.len() / 4)
  let columns = calc.ceil(keys.len() / rows)
  let size = if keys.any(key => key.at(1).clusters().len() > 56 / columns) { 11pt } else { 15pt }
  let edge = 0.6pt + rule
  for row in keys.chunks(columns) {
    block(above: 7pt, breakable: false, grid(
      columns: (1fr,) * columns, column-gutter: 6pt,
      inset: (x, y) => (x: 7pt, top: if y == 0 { 7pt } else { 5.5pt }, bottom: if y == 2 { 7pt } else { 0pt }),
      stroke: (x, y) => if x < row.len() { (x: edge, top: if y == 0 { edge }, bottom: if y == 2 { edge }) },
      ..row.enumerate().map(((x, (label, value, detail))) => (
        grid.cell(x: x, y: 0, text(size: 0.92em, weight: "bold", label)),
        grid.cell(x: x, y: 1, text(size: size, weight: "bold", fill: navy, value)),
        grid.cell(x: x, y: 2, small(detail)),
      )).flatten(),
    ))
  }
}

#let finding(item) = {
  if item.kind == "note" { return heading(level: 3, item.title) + par(item.text) }
  heading(level: 3, item.title)
  if item.kind == "figure" {
    block(spacing: 4pt, height: item.height * 1pt, if item.svg != "" {
      image(bytes(item.svg), format: "svg", width: 100%, height: 100%, fit: "contain", alt: item.alt)
    })
  } else {
    set text(size: 0.9em)
    block(spacing: 6pt, table(
      columns: item.shares.map(share => share * 1fr),
      align: (x, y) => (if item.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
      inset: (x: 4pt, y: 3.5pt),
      stroke: (x, y) => (bottom: 0.5pt + rule),
      fill: (x, y) => if y == 0 { pale },
      table.header(..item.cells.first().map(name => text(weight: "bold", fill: navy, name))),
      ..item.cells.slice(1).flatten(),
    ))
  }
  if item.text != "" { par(small(item.text)) }
}

#let findings(sheet) = {
  for (name, rows) in sheet.groups {
    heading(level: 2, if name == "" { "Findings" } else { "Findings: " + name })
    for row in rows {
      let long = row.any(item => item.kind == "note" or (item.kind == "table" and item.cells.len() > 12))
      block(breakable: long and row.len() == 1, below: 12pt, if row.len() == 1 { finding(row.first()) } else {
        grid(columns: (1fr, 1fr), column-gutter: 16pt, ..row.map(finding))
      })
    }
  }
  if sheet.others != () {
    heading(level: 2, "Further findings in brief")
    set text(size: 0.9em)
    grid(
      columns: (1fr,) * (if sheet.others.len() > 8 { 2 } else { 1 }), column-gutter: 16pt, row-gutter: 5pt,
      ..sheet.others.map(((name, title)) => if title.contains(name) { title } else [#strong(name + ":") #title]),
    )
    par(text(fill: muted, "The HTML sheet and the full report show each of these in full."))
  }
}

#let background(sheet) = {
  set text(size: 0.9em)
  heading(level: 2, "Quality of the assessment")
  block(sticky: true, text(size: 1.1em, sheet.quality + "."))
  block(breakable: sheet.checks.len() > 4, grid(
    columns: (auto, 1fr), column-gutter: 8pt, row-gutter: 5pt,
    ..sheet.checks.map(((level, verdict, name, message)) => (
      text(weight: "bold", fill: verdicts.at(level), verdict),
      if name == "" { message } else [#strong(name + ":") #message],
    )).flatten(),
  ))
  heading(level: 2, "Method and caveats")
  par(sheet.method)
  list(..sheet.caveats)
  if sheet.terms != () {
    heading(level: 2, "Terms")
    let terms = sheet.terms.map(((term, meaning)) => [#strong(term + ":") #meaning])
    if sheet.terse { par(terms.join(" ")) } else { stack(spacing: 0.65em, ..terms) }
  }
  block(breakable: false, above: 13pt, {
    heading(level: 2, "Provenance")
    pairs(sheet.provenance)
  })
}

#if content.summary != none {
  page(paper: "a4", margin: (x: 42.5pt, top: 36pt, bottom: 46pt), {
    block(width: 100%, fill: navy, inset: 12pt, below: 9pt, heading(level: 1, content.summary.title))
    set text(size: 10pt)
    table(
      columns: (3fr, 4fr, 4fr, 3fr, 3fr), inset: (x: 4pt, y: 6pt),
      stroke: (x, y) => (bottom: 0.5pt + rule), fill: (x, y) => if y == 0 { pale },
      table.header(..content.summary.rows.first().map(name => text(weight: "bold", fill: navy, name))),
      ..content.summary.rows.slice(1).map(row => (strong(row.first()), ..row.slice(1))).flatten(),
    )
  })
}

#for sheet in content.sheets {
  let footer = context grid(
    columns: (1fr, auto, auto), column-gutter: 8pt,
    small("fishadvice · run " + sheet.run), flags(sheet), small(counter(page).display("1 of 1", both: true)),
  )
  page(paper: "a4", margin: (x: 42.5pt, top: 36pt, bottom: 46pt), footer: footer, {
    set text(size: sheet.size * 1pt)
    show heading.where(level: 2): set text(size: sheet.size * 1.25pt)
    show heading.where(level: 3): set text(size: sheet.size * 1.05pt)
    block(width: 100%, fill: navy, inset: 12pt, below: 9pt, {
      set text(fill: rgb("#D5E6F2"))
      [Advice sheet #h(1fr) #flags(sheet)]
      block(above: 8pt, below: 8pt, heading(level: 1, sheet.title))
      sheet.byline
    })
    panel(pale, blue, {
      par(text(weight: "bold", fill: states.at(sheet.state), sheet.verdict))
      par(text(size: 1.4em, sheet.sentence))
      if sheet.caution != "" { par(sheet.caution) }
      par(text(weight: "bold", fill: verdicts.at(sheet.trust), sheet.quality + "."))
    })
    if sheet.failed != () {
      panel(rgb("#FDECEB"), verdicts.fail, {
        par(text(weight: "bold", fill: verdicts.fail, sheet.alarm))
        for (name, message) in sheet.failed { par[#strong(name + ":") #message] }
      })
    }
    if sheet.note != "" { block(above: 9pt)[*The scientist's recommendation:* #sheet.note] }
    if sheet.keys != () { key-numbers(sheet.keys) }
    for chart in sheet.chart { block(breakable: false, above: 12pt, finding(chart)) }
    findings(sheet)
    background(sheet)
    context [#metadata(here().page()) <last-page>]
  })
}
