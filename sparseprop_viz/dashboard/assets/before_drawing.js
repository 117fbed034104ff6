// Savings inside BokehJS. Where it no longer has these parts, the page is merely slower.

// Before each stroke, Bokeh asks the browser whether a CSS variable overrides its style. These pages
// set none, and the asking takes a third of the time of a frame.
const visuals = Bokeh.require("core/visuals/visual")?.VisualProperties?.prototype
if (visuals) visuals._get_css_value = () => ""

// Each part of a plot writes its style sheet anew at every frame, mostly with the same text. The
// browser then works out all styles again before the next label.
const sheets = Bokeh.require("core/dom")?.InlineStyleSheet?.prototype
if (sheets?._update) {
  const update = sheets._update
  sheets._update = function (css) {
    if (css !== this.css) update.call(this, css)
  }
}

// So it does after an empty element has moved with the bounds of the data.
const glyphs = Bokeh.require("models/renderers/glyph_renderer")?.GlyphRendererView?.prototype
if (glyphs) glyphs.update_position = () => {}

// Each control that gets its size has the whole page laid out and painted anew, which adds seconds
// to the opening. Once, after the last of them, is enough.
const layouts = Bokeh.require("models/layouts/layout_dom")?.LayoutDOMView?.prototype
if (layouts?._after_resize) {
  const after_resize = layouts._after_resize
  let timer = null
  layouts._after_resize = function () {
    if (this.model.type !== "panel.models.esm.ReactComponent" || this.is_layout_root) {
      return after_resize.call(this)
    }
    clearTimeout(timer)
    timer = setTimeout(() => this.root.compute_layout(), 150)
  }
}
