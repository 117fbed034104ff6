// Savings inside BokehJS, for our own plots alone. Where it no longer has these parts, they are
// merely slower, and tests/dashboard/test_patches.py fails.
const patches = window.sparseprop_patches ??= {}

function patch(module, kind, name, replace) {
  const owner = Bokeh.require(module)?.[kind]?.prototype ?? {}
  if (patches[name]?.owner === owner) return
  const was_there = typeof owner[name] === "function"
  patches[name] = {owner, was_there}
  if (was_there) owner[name] = replace(owner[name])
}

// Whether a view is one of the figures of widgets/figures.py, or a part of one.
function is_ours(view) {
  if (!view?.model) return false
  return view.is_sparseprop ??= view.model.tags?.includes("sparseprop") || is_ours(view.parent)
}

// Before each stroke, Bokeh asks the browser whether a CSS variable overrides its style. Our plots
// use none, and the asking takes a third of the time of a frame.
patch("core/visuals/visual", "VisualProperties", "_get_css_value", (get) => function (name) {
  return is_ours(this.obj) ? "" : get.call(this, name)
})

// Each part of a plot writes its style sheet anew at every frame, mostly with the same text. The
// browser then works out all styles again before the next label.
patch("core/dom", "InlineStyleSheet", "_update", (update) => function (css) {
  if (css !== this.css) update.call(this, css)
})

// So it does after an empty element has moved with the bounds of the data.
patch("models/renderers/glyph_renderer", "GlyphRendererView", "update_position", (update) => function () {
  if (!is_ours(this)) update.call(this)
})

