// Unpacks frames into the models that they name. `link` and `models` come from channel.py.
const quietly = {sync: false, check_eq: false}

function show(header, numbers, confirm) {
  const {number, columns, properties, query, ticket} = JSON.parse(header)
  if (number < link.latest) return // Overtaken on the other socket, by a frame with everything.
  link.latest = number
  for (const [name, spans] of Object.entries(columns)) {
    const data = {}
    for (const [column, span] of Object.entries(spans)) {
      data[column] = span.text ?? numbers.slice(span.start, span.stop)
    }
    models[name].setv({data}, quietly)
  }
  for (const [name, changes] of Object.entries(properties)) {
    models[name].setv(changes, {sync: false})
  }
  if (query !== null) showInAddress(query)
  if (ticket !== null && ticket !== link.ticket) openFrameSocket(ticket)

  // A hidden tab gets no animation frames and a slow one few, so neither is sent more than it shows.
  link.last_frame_at = performance.now()
  if (link.opening) return // More frames would hold up the controls.
  requestAnimationFrame(() => confirm(Math.max(link.shown, number)))
}

function showInAddress(query) {
  const address = new URL(window.location.href)
  const secret = address.searchParams.get("key")
  address.search = query
  if (secret !== null) address.searchParams.set("key", secret)
  window.history.replaceState(window.history.state, "", address)
}

// If this fails, the frames just keep coming through Bokeh.
function openFrameSocket(ticket) {
  link.ticket = ticket
  const address = new URL(`frames?ticket=${ticket}`, window.location.href)
  link.socket?.close()
  // Material UI's template wraps `WebSocket`, and gives the page up if any socket fails early on.
  const socket = link.socket = new WebSocket.prototype.constructor(address.href.replace(/^http/, "ws"))
  socket.binaryType = "arraybuffer"
  socket.onmessage = ({data}) => {
    const end = new Uint8Array(data).indexOf(10) + 1
    show(new TextDecoder().decode(data.slice(0, end)), new Float64Array(data.slice(end)), (shown) => {
      link.setv({shown}, {sync: false})
      if (socket.readyState === WebSocket.OPEN) socket.send(shown)
    })
  }
}

const [header, values] = link.frame
show(header, new Float64Array(values.buffer, values.byteOffset, values.length), (shown) => {
  link.shown = shown
})

// Frames that were lost with the connection are never confirmed. A visible page asks again.
link.reminder ??= setInterval(() => {
  if (link.document === null) return clearInterval(link.reminder)
  if (document.visibilityState === "visible" && performance.now() - link.last_frame_at > 2000) {
    link.last_frame_at = performance.now()
    requestAnimationFrame(() => { link.reminders += 1 })
  }
}, 500)
