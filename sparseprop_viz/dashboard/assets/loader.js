// Joins a Jupyter page to the kernel of its live views (see explore/jupyter.py). It fetches Bokeh
// and Panel from there unless the page has them, and reports outputs that have been cleared.
const notebook = document.currentScript?.closest(".jp-Notebook")
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
async function within(ms, condition) {
  for (let waited = 0; waited < ms && !condition(); waited += 20) await pause(20)
  return condition()
}

// Opens a comm from the output with this id. After a reload, the kernel connects some time later.
window.sparseprop_open_comm = async (id, on_message, name = target) => {
  for (let attempt = 0; attempt < 20; attempt++) {
    await within(3000, () => id in PyViz.kernels || window.Jupyter)
    delete PyViz.comms[name] // Panel would hand out the last one again.
    try {
      const comm = PyViz.comm_manager.get_client_comm(id, name, on_message)
      if (comm && await within(3000, () => comm.connected !== false)) return comm
    } catch {
      await pause(3000) // The notebook has no kernel.
    }
  }
}

// Panel's extension for JupyterLab means to report a cleared output, but its comm never opens. Panel
// would then keep the output's network, and a plot of its `stream` would keep that running.
if (!window.sparseprop_reporters) {
  const reporters = window.sparseprop_reporters = new Map() // A comm for each notebook.
  function report(id) {
    for (const [own, comm] of reporters) {
      if (!own.isConnected) reporters.delete(own) // Its tab was closed, and may be opened again.
      else if (!document.getElementById(id)) comm?.send({event_type: "delete", id})
    }
  }
  PyViz.kernels = new Proxy(PyViz.kernels, {
    deleteProperty: (kernels, id) => setTimeout(report, 100, id) && delete kernels[id],
  })
}
if (notebook) {
  window.sparseprop_open_comm(output, () => {}, "hv-extension-comm")
    .then((comm) => comm && window.sparseprop_reporters.set(notebook, comm))
}

const has_libraries = () => [window.Bokeh, window.Bokeh?.versions?.get(version)].some(
  (bokeh) => bokeh?.version === version && bokeh.Panel,
)
// An earlier output may be about to load them.
await within(120, has_libraries)
await within(3000, () => has_libraries() || !window._bokeh_is_initializing)
if (has_libraries()) return

const comm = await window.sparseprop_open_comm(output, async ({buffers}) => {
  if (has_libraries() || window.sparseprop_is_loading) return
  window.sparseprop_is_loading = true
  const script = document.createElement("script")
  script.textContent = new TextDecoder().decode(buffers[0])
  document.head.append(script)
  await within(20000, has_libraries)
  window.sparseprop_is_loading = false

  // Panel's outputs wait only five seconds for the libraries. Run those again that have given up.
  await pause(1000)
  for (const root of document.querySelectorAll("[data-root-id]:empty")) {
    const own = root.parentElement.nextElementSibling
    const is_drawn = Bokeh.documents.some((each) => each.get_model_by_id(root.dataset.rootId))
    if (own instanceof HTMLScriptElement && !is_drawn) {
      own.replaceWith(Object.assign(document.createElement("script"), {textContent: own.textContent}))
    }
  }
})
comm?.send({wants: "libraries"})
