// NIH's page rules: text of 11 points or more, at most 15 characters and 6 lines to the inch, margins of half an
// inch or more, and no headers, footers or links. Both fonts come with Typst.
#set document(title: sys.inputs.title, date: none)
#set page(width: $width$in, height: $height$in, margin: $margin$in)
#set text(font: "New Computer Modern", weight: 450, size: 11pt, lang: "en", region: "gb", ligatures: false)
#set text(top-edge: 0.75em, bottom-edge: -0.25em, tracking: 0.45pt) // Untracked, some lines pass 15 to the inch.
#show math.equation: set text(tracking: 0pt)
#set par(leading: 0.15em, spacing: 0.6em)
#show heading: set text(size: 12pt)
#show heading: set block(above: 0.85em, below: 0.35em)
#set math.equation(numbering: "(1)")
#show math.equation.where(block: true): set block(above: 0.6em, below: 0.6em)

#set figure(numbering: none, gap: 0.35em)
#show figure: set block(above: 0.8em, below: 0.8em)
#show figure.caption: caption => block(width: 100%, sticky: true, align(left, caption.body))
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.where(kind: table): set block(breakable: true)
#set table(inset: (x: 4pt, y: 1.5pt), stroke: (_, y) => if y == 0 { (top: 0.7pt) })
#set table.hline(stroke: 0.5pt)
#show table: it => block(stroke: (bottom: 0.7pt), breakable: true, it)
#show table.cell.where(y: 0): set text(weight: "bold")
#show table.cell.where(y: 0): set align(bottom)
// A word too long for its column, such as an address, may break anywhere.
#show regex("\S{28,}"): word => word.text.clusters().map(box).join()

#block(text(size: 15pt, weight: "bold")[$title$])
$subtitle$

$body$
