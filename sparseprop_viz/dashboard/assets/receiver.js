// The browser's end of a channel (streaming/channel.py). It unpacks frames into the models that
// they name, says which ones it has shown, and passes on what is entered into the controls.
const QUIET_MS = 1500 // After this long without a frame, it asks whether Python is still there.
const SILENT_MS = 4000 // After this long, it says that Python is not.
const LOST_MS = 10000 // After this long, a served page takes its connection for lost.
const REPEAT_MS = 400 // A request is repeated this often until it has been obeyed.
const PICTURES_MS = [800, 3000, 10000] // A notebook's picture is taken this long after a change.
const NOTICE_STYLE = `position: absolute; top: 4px; left: 4px; max-width: calc(100% - 32px);
  z-index: 9; padding: 6px 10px; border-radius: 4px; font-size: 14px; color: #4D3500;
  background: #FFF4DC; box-shadow: 0 2px 8px #0005; pointer-events: none`

class Receiver {
  constructor(link, view) {
    this.link = link
    this.view = view
    this.options = Object.fromEntries(entries_of(link.options ?? {}))
    this.models = Object.fromEntries(entries_of(link.models))
    this.visit = Math.random().toString(36).slice(2) // Tells this loading of the page from others.
    this.count = 0
    this.is_in_step = false // Whether it has had every frame since one that held everything.
    this.heard_at = this.spoke_at = this.asked_at = performance.now()
    this.picture_timers = []
    this.notice = Object.assign(document.createElement("div"), {role: "status", hidden: true})
    this.notice.style.cssText = NOTICE_STYLE
    this.notice.className = "note-ended"
    this.notice.dataset.noPicture = ""

    // These are shared with form.js, editor.js and tools.js.
    link.controls = new Map()
    link.unobeyed = []
    link.request = (control, text) => this.request(control, text)
    link.take_picture = (scale) => picture_of(this.view.parent, scale)
    this.connect()
  }

  async connect() {
    const {link, options} = this
    if (options.view && window.sparseprop_open_comm) {
      // In Jupyter, frames and controls have a comm each, and do not depend on Panel's.
      const output = this.view.root.model.id
      const frames = await window.sparseprop_open_comm(output, ({content, buffers}) => {
        const {buffer, byteOffset, byteLength} = buffers[0]
        const numbers = (buffer ?? buffers[0]).slice(byteOffset ?? 0, (byteOffset ?? 0) + byteLength)
        this.show(content.data.header, new Float64Array(numbers))
      })
      const controls = frames && await window.sparseprop_open_comm(output, () => {})
      if (!controls) return
      const address = {view: options.view, visit: this.visit, names: Object.keys(this.models)}
      // Panel's extension for JupyterLab forgets an output's kernel when that restarts or dies.
      if (output in PyViz.kernels) this.has_lost_kernel = () => !(output in PyViz.kernels)
      this.send = (topic, text) => (topic === "requests" ? controls : frames).send(
        {...address, [topic === "picture" ? "picture" : "text"]: text, still: options.still},
      )
    } else {
      link.delivery.properties.frame.change.connect(() => {
        const [header, numbers] = link.delivery.frame
        this.show(header, new Float64Array(numbers.buffer, numbers.byteOffset, numbers.length))
      })
      // Once an output has gone, marimo would deliver its messages to the one that replaced it.
      this.send = (topic, text) => { if (this.view.el.isConnected) link[topic] = text }
    }
    this.say("hello")
  }

  // The count makes each message differ from the last, or Bokeh would not send it.
  say(kind, more = {}) {
    const message = JSON.stringify({kind, visit: this.visit, count: ++this.count, ...more})
    this.send?.(kind === "requests" ? kind : "receipt", message)
    if (kind !== "requests") this.spoke_at = performance.now()
    if (kind === "waiting" || kind === "hello") this.unanswered_since ??= this.spoke_at
  }

  is_in_view() {
    const {el} = this.view
    return el.isConnected && (el.checkVisibility?.() ?? true)
  }

  show(header, numbers, confirm = (number) => this.say("shown", {number})) {
    const frame = JSON.parse(header)
    const {link} = this
    this.heard_at = performance.now()
    this.unanswered_since = undefined
    if (frame.ending) return this.end(frame.ending)
    if (frame.number <= link.latest) return // Overtaken on the other socket.
    if (!frame.is_first && !(this.is_in_step && frame.number === link.latest + 1)) {
      if (this.is_in_step) this.say("hello") // A frame is missing, and perhaps a control's news.
      this.is_in_step = false
      return
    }
    link.latest = frame.number
    this.is_in_step = true
    this.uncover()
    this.notice.hidden = true

    for (const [name, spans] of Object.entries(frame.columns)) {
      const data = {}
      for (const [column, span] of Object.entries(spans)) {
        data[column] = span.text ?? numbers.slice(span.start, span.stop)
      }
      this.models[name].setv({data}, {sync: false, check_eq: false})
    }
    for (const [name, changes] of Object.entries(frame.properties)) {
      this.models[name].setv(changes, {sync: false})
    }
    if (frame.controls) this.show_controls(frame)
    if (frame.query !== null) show_in_address(frame.query)
    if (frame.ticket && frame.ticket !== this.ticket) this.open_frame_socket(frame.ticket)
    if (frame.everything) this.plan_pictures()

    // A hidden tab gets no animation frames and a slow one few, so neither is sent more than it shows.
    requestAnimationFrame(() => this.is_in_view() && confirm(link.shown = frame.number))
  }

  show_controls({controls, is_first, obeyed: [visit, latest]}) {
    const {link} = this
    const changed = new Set([...Object.keys(controls), ...is_first ? link.controls.keys() : []])
    for (const name of changed) {
      if ((controls[name] ?? null) === null) link.controls.delete(name)
      else link.controls.set(name, controls[name])
    }
    while (visit === this.visit && link.unobeyed[0]?.[0] <= latest) changed.add(link.unobeyed.shift()[1])
    if (changed.size) this.draw_controls(changed)
  }

  draw_controls(changed) {
    this.link.draw_controls?.(changed)
    this.link.draw_editor?.()
  }

  request(control, text) {
    this.link.unobeyed.push([++this.count, control, text])
    this.ask()
  }

  ask() {
    this.asked_at = performance.now()
    this.say("requests", {requests: this.link.unobeyed})
  }

  // Called several times a second, for as long as the view is on the page.
  tick() {
    const now = performance.now()
    if (this.link.unobeyed.length && now - this.asked_at > REPEAT_MS) this.ask()
    if (document.hidden) this.heard_at = now // It asks for nothing, so it should expect nothing.
    const was_in_view = this.was_in_view ?? true
    this.was_in_view = this.is_in_view()
    if (!this.was_in_view) {
      if (was_in_view) this.say("away")
      this.heard_at = now
    } else if (!was_in_view || now - this.spoke_at > QUIET_MS) {
      // Like a confirmation, this waits until the tab gets round to drawing.
      cancelAnimationFrame(this.reminder)
      this.reminder = requestAnimationFrame(() => this.say(this.is_in_step ? "waiting" : "hello"))
    }
    const {silence, no_kernel, session} = this.options
    const is_heard = () => !(performance.now() - this.unanswered_since > LOST_MS)
    if (session && !is_heard()) window.sparseprop_rejoin(session, is_heard)
    if (silence && now - this.heard_at > SILENT_MS) this.tell(this.has_lost_kernel?.() ? no_kernel : silence)
  }

  tell(text) {
    if (this.notice.textContent !== text) this.notice.textContent = text
    this.notice.hidden = false
  }

  end(text) {
    if (this.has_ended) return
    this.has_ended = true
    this.stop()
    if (this.link.latest === undefined && this.options.still) {
      // The saved picture says more than empty axes would.
      this.notice = this.notice.cloneNode()
      this.notice.style.position = "static"
      this.view.parent.el.before(this.notice)
    } else {
      this.send_picture()
    }
    this.tell(text)
    this.link.has_ended = true
    this.draw_controls([])
  }

  start(view) {
    this.view = view
    if (this.options.still && this.link.latest === undefined) this.cover()
    clearInterval(this.ticker)
    if (!this.has_ended) this.ticker = setInterval(() => this.tick(), 200)
  }

  stop() {
    clearInterval(this.ticker)
    this.picture_timers.forEach(clearTimeout)
  }

  // Until the first frame, a notebook shows its saved picture in place of the view.
  cover() {
    this.covered = this.view.parent.el
    Object.assign(this.covered.style, {maxHeight: "0", overflow: "hidden"})
  }

  uncover() {
    if (!this.covered) return
    Object.assign(this.covered.style, {maxHeight: "", overflow: ""})
    this.covered = null
    const style = document.head.appendChild(document.createElement("style"))
    style.textContent = `.${this.options.still} { display: none !important }`
  }

  // One picture serves all parts of an output, so they share its timers.
  plan_pictures() {
    if (!this.options.still) return
    const {root} = this.view
    root.picture_timers?.forEach(clearTimeout)
    this.picture_timers = PICTURES_MS.map((delay) => setTimeout(() => this.send_picture(), delay))
    root.picture_timers = this.picture_timers
  }

  send_picture() {
    if (this.options.still && this.is_in_view()) this.send("picture", picture_of(this.view.root, 1))
  }

  // If this fails, the frames just keep coming through Bokeh.
  open_frame_socket(ticket) {
    this.ticket = ticket
    const address = new URL(`frames?ticket=${ticket}`, window.location.href)
    this.link.socket?.close()
    const socket = new WebSocket(address.href.replace(/^http/, "ws"))
    this.link.socket = socket
    socket.binaryType = "arraybuffer"
    socket.onmessage = ({data}) => {
      const end = new Uint8Array(data).indexOf(10) + 1
      this.show(new TextDecoder().decode(data.slice(0, end)), new Float64Array(data.slice(end)), (number) => {
        this.spoke_at = performance.now()
        if (socket.readyState === WebSocket.OPEN) socket.send(number)
      })
    }
  }
}

function entries_of(dict) {
  return dict instanceof Map ? [...dict] : Object.entries(dict)
}

function show_in_address(query) {
  const address = new URL(window.location.href)
  const secret = address.searchParams.get("key")
  address.search = query
  if (secret !== null) address.searchParams.set("key", secret)
  window.history.replaceState(window.history.state, "", address)
}

export function render({view}) {
  mount_in_all_views(view, (own, link) => {
    const receiver = link.receiver ??= new Receiver(link, own)
    receiver.start(own)
    own.model_proxy.on("remove", () => {
      if (receiver.view !== own) return
      receiver.stop()
      receiver.say("away")
    })
    return receiver.notice
  })
}
