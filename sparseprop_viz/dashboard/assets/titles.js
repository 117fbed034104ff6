// Breaks a title that is wider than its plot into lines, where Bokeh would cut it off.
// It uses `patch` and `is_ours` of before_drawing.js.
const ruler = document.createElement("canvas").getContext("2d")

function in_lines(text, font, room, most) {
  ruler.font = font
  const lines = []
  for (const word of text.split(" ")) {
    const longer = `${lines.at(-1)} ${word}`
    if (lines.length && ruler.measureText(longer).width <= room) lines[lines.length - 1] = longer
    else lines.push(word)
  }
  if (lines.length > most) lines[most - 1] = lines[most - 1].replace(/ \S+$|$/, " …")
  return lines.slice(0, most).join("\n")
}

function fitted(title, text) {
  const {width, height} = title.plot_view.bbox
  if (!width) return text
  // The widest axis so far counts, so that its labels and the title cannot push each other forever.
  title.indent = Math.max(title.indent ?? 0, title.layout?.bbox.left ?? 0)
  const room = width - title.indent - 2
  if (title.fit?.text !== text || title.fit.room !== room) {
    const most = Math.max(2, Math.floor(height / 30))  // Half of the height is left for the plot.
    title.fit = {text, room, lines: in_lines(text, title.visuals.text.font_value(), room, most)}
  }
  return title.fit.lines
}

patch("models/text/plain_text", "PlainTextView", "graphics", (graphics) => function () {
  const box = graphics.call(this)
  if (this.parent.model.type === "Title" && is_ours(this)) box.text = fitted(this.parent, box.text)
  return box
})

// A plot does not notice by itself that its title has gained or lost a line.
patch("models/annotations/title", "TitleView", "compute_geometry", (compute) => function () {
  compute.call(this)
  if (!this.fit || this.fit.is_placed) return
  this.fit.is_placed = true
  if (this.layout?.has_size_changed()) this.plot_view.request_layout(true)
})
