// Paints a Bokeh view as it is laid out on the screen: its plots, diagram, texts and controls.

function* plots_in(view) {
  if (view.canvas_view !== undefined) yield view
  else for (const child of view.child_views ?? []) yield* plots_in(child)
}

// Returns a PNG as a data URL, with `scale` pixels for each pixel of the page.
function picture_of(view, scale) {
  const plots = new Map([...plots_in(view)].map((plot) => [plot.el, plot]))
  const whole = view.el.getBoundingClientRect()
  const canvas = document.createElement("canvas")
  canvas.width = Math.max(whole.width, view.el.scrollWidth) * scale
  canvas.height = Math.min(whole.height, 3000) * scale
  const pen = canvas.getContext("2d")
  pen.fillStyle = "white"
  pen.fillRect(0, 0, canvas.width, canvas.height)
  pen.scale(scale, scale)
  pen.translate(-whole.left, -whole.top)
  pen.textBaseline = "middle"

  function write(text, style, x, y) {
    pen.font = `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`
    pen.fillStyle = style.color
    pen.fillText(text, x, y)
  }

  function paint_words(node) {
    const [range, style] = [new Range(), getComputedStyle(node.parentElement ?? view.el)]
    for (const word of node.data.matchAll(/[^\s-]+-?|-/g)) {
      range.setStart(node, word.index)
      range.setEnd(node, word.index + word[0].length)
      const box = range.getClientRects()[0]
      if (box) write(word[0], style, box.left, box.top + box.height / 2)
    }
  }

  function paint_slider(slider, style, {left, top, width, height}) {
    pen.fillStyle = style.accentColor
    pen.fillRect(left, top + height / 2 - 1, width, 2)
    pen.beginPath()
    pen.arc(left + 7 + (width - 14) * slider.value / (slider.max || 1), top + height / 2, 7, 0, 7)
    pen.fill()
  }

  function paint_drawing(svg) {
    pen.save()
    const {a, b, c, d, e, f} = svg.getScreenCTM()
    pen.transform(a, b, c, d, e, f)
    for (const each of svg.querySelectorAll("path, text")) {
      const style = getComputedStyle(each)
      if (each.matches("text")) {
        pen.textAlign = style.textAnchor.replace("middle", "center")
        const {fontWeight, fontSize, fontFamily, fill: color} = style
        write(each.textContent, {fontWeight, fontSize, fontFamily, color}, each.getAttribute("x"), each.getAttribute("y"))
        continue
      }
      const path = new Path2D(each.getAttribute("d"))
      pen.setLineDash(each.getAttribute("stroke-dasharray")?.split(" ") ?? [])
      Object.assign(pen, {fillStyle: style.fill, strokeStyle: style.stroke, lineWidth: parseFloat(style.strokeWidth)})
      if (style.fill !== "none") pen.fill(path)
      if (parseFloat(style.strokeWidth)) pen.stroke(path)
    }
    pen.restore()
  }

  function paint(node) {
    if (node instanceof Text) return paint_words(node)
    if (node instanceof SVGSVGElement && node.querySelector("text")) return paint_drawing(node)
    if (!(node instanceof HTMLElement) || node.matches("[data-no-picture]")) return
    const [box, style] = [node.getBoundingClientRect(), getComputedStyle(node)]
    if (style.display === "none" || style.visibility === "hidden") return
    const place = [box.left, box.top, box.width, box.height]
    if (plots.has(node)) return box.width && pen.drawImage(plots.get(node).export("png").canvas, ...place)
    if (node.type === "range") return paint_slider(node, style, box)
    pen.fillStyle = style.backgroundColor
    pen.fillRect(...place)
    pen.strokeStyle = style.borderTopColor
    if (parseFloat(style.borderTopWidth)) pen.strokeRect(...place)
    if (node.matches("input, select")) {
      const text = node.selectedOptions?.[0]?.text ?? node.value
      return write(text, style, box.left + parseFloat(style.paddingLeft), box.top + box.height / 2)
    }
    for (const child of (node.shadowRoot ?? node).childNodes) paint(child)
  }

  paint(view.el)
  return canvas.toDataURL("image/png")
}

