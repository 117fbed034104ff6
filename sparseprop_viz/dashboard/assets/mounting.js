function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties)
  made.append(...children)
  return made
}

function model_in(link, name) {
  return link.models instanceof Map ? link.models.get(name) : link.models[name]
}

// Panel renders a component into the first view that has its model's id. But one output of a
// notebook can be on the page twice, or come back after its tab was closed, with the same ids.
// So this calls `mount` for each such view that is still empty. It returns the view's content.
function mount_in_all_views({model: {id}}, mount) {
  for (const view of Bokeh.index.query((each) => each.model.id === id)) {
    if (view.container?.childElementCount !== 0) continue
    view.after_resize = () => {} // It would lay out all plots anew. They watch their own sizes.
    view.container.append(mount(view, view.model.tags[0]))
  }
}

