// Savings inside BokehJS. Where it no longer has these parts, the page is merely slower, and
// tests/dashboard/test_patches.py fails.
window.sparseprop_patches = {}

function patch(module, kind, name, replace) {
  const owner = Bokeh.require(module)?.[kind]?.prototype ?? {}
  const was_there = typeof owner[name] === "function"
  window.sparseprop_patches[name] = {owner, was_there}
  if (was_there) owner[name] = replace(owner[name])
}

// Before each stroke, Bokeh asks the browser whether a CSS variable overrides its style. These pages
// set none, and the asking takes a third of the time of a frame.
patch("core/visuals/visual", "VisualProperties", "_get_css_value", () => () => "")

// Each part of a plot writes its style sheet anew at every frame, mostly with the same text. The
// browser then works out all styles again before the next label.
patch("core/dom", "InlineStyleSheet", "_update", (update) => function (css) {
  if (css !== this.css) update.call(this, css)
})

// So it does after an empty element has moved with the bounds of the data.
patch("models/renderers/glyph_renderer", "GlyphRendererView", "update_position", () => () => {})

// Each control that gets its size has the whole page laid out and painted anew, which adds seconds
// to the opening. Once, after the last of them, is enough.
let timer = null
patch("models/layouts/layout_dom", "LayoutDOMView", "_after_resize", (after_resize) => function () {
  if (this.model.type !== "panel.models.esm.ReactComponent" || this.is_layout_root) {
    return after_resize.call(this)
  }
  clearTimeout(timer)
  timer = setTimeout(() => this.root.compute_layout(), 150)
})
