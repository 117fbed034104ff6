// Draws the buttons of a page's header and their dialog. ../tools.py supplies the contents.
const DOWNLOAD_ICON = `<svg viewBox="0 0 24 24" aria-hidden="true">
  <path d="M9 3h6v6h4l-7 7-7-7h4zM5 18h14v2H5z"/></svg>`

function download(name, href) {
  element("a", {download: name, href}).click()
}

export function render({model, view}) {
  const [link] = view.model.tags
  const title = element("h2", {id: "title"})
  const text = element("div", {className: "dialog-text", tabIndex: -1})
  const close = element("button", {className: "close", ariaLabel: "Close"}, "×")
  const dialog = element("dialog", {}, title, close, text)
  dialog.setAttribute("aria-labelledby", title.id)

  close.onclick = () => dialog.close()
  dialog.onmousedown = ({target}) => { if (target === dialog) dialog.close() } // Beside it.

  model.on("msg:custom", (answer) => {
    if (answer.csv !== undefined) {
      const address = URL.createObjectURL(new Blob([answer.csv], {type: "text/csv"}))
      download(`${model.filename}.csv`, address)
      setTimeout(() => URL.revokeObjectURL(address), 60000)
    } else {
      title.textContent = answer.title
      text.innerHTML = answer.markup
      if (!dialog.open) dialog.showModal()
      text.scrollTop = 0
    }
  })

  function tool(label, help, onclick = () => model.send_msg({tool: label, address: location.href})) {
    return element("button", {title: help, onclick}, label)
  }
  const table = tool("CSV", "Save the plotted data.")
  table.insertAdjacentHTML("afterbegin", DOWNLOAD_ICON)
  const save_picture = () => download(`${model.filename}.png`, link.take_picture(devicePixelRatio))
  return element(
    "div",
    {className: "tools"},
    tool("Link", "A link that restores these settings."),
    tool("Python", "Show this network as Python."),
    table,
    tool("PNG", "Save the plots as a picture.", save_picture),
    tool("Help", "What each control does."),
    dialog,
  )
}
