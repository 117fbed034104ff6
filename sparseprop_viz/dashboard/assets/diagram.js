// Draws the diagram of a circuit (widgets/diagram.py), and reports which part a viewer chooses.
const DRAG_PIXELS = 12

function drawn(tag, attributes = {}, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag)
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value)
  made.append(...children)
  return made
}

function shape([d, stroke, width, fill, is_dashed]) {
  const dashes = is_dashed ? {"stroke-dasharray": `${3 + 1.5 * width} 3`} : {}
  return drawn("path", {d, stroke, "stroke-width": width, fill: fill || "none", ...dashes})
}

function label([x, y, text, size, fill, anchor, is_bold]) {
  const font = {"font-size": size, "font-weight": is_bold ? 700 : 400}
  return drawn("text", {x, y, fill, "text-anchor": anchor, ...font}, text)
}

class Diagram {
  constructor(link, is_editable) {
    Object.assign(this, {link, is_editable, items: new Map(), rate_labels: new Map()})
    this.source = model_in(link, "diagram")
    this.rates = model_in(link, "diagram rates")
    this.el = drawn("svg", {role: "group", "aria-label": "Diagram of the circuit"})
    this.el.classList.toggle("editable", is_editable)
    this.source.properties.data.change.connect(() => this.draw())
    this.source.properties.tags.change.connect(() => this.mark())
    this.rates.properties.data.change.connect(() => this.draw_rates())
    this.el.onclick = (event) => this.on_click(event)
    this.el.onkeydown = (event) => this.on_key(event)
    this.el.onpointerdown = (event) => this.on_press(event)
    this.draw()
  }

  get chosen() {
    return this.source.tags[0] ?? ""
  }

  draw() {
    const [text] = this.source.data.drawing
    if (!text || text === this.text) return
    this.text = text
    const {size, items, rates} = JSON.parse(text)
    const focused = this.items.get(this.el.getRootNode().activeElement)?.part
    this.items = new Map(items.map((item) => [this.element_for(item), item]))
    this.rate_labels = new Map(Object.entries(rates).map(([j, each]) => [Number(j), label(each)]))
    this.el.setAttribute("viewBox", `0 0 ${size.join(" ")}`)
    this.el.replaceChildren(...this.items.keys(), drawn("g", {class: "rates"}, ...this.rate_labels.values()))
    this.mark()
    this.draw_rates()
    if (focused) (this.element_of(focused) ?? this.parts()[0])?.focus({preventScroll: true})
  }

  element_for({part, text, shapes, labels}) {
    const content = [...shapes.map(shape), ...labels.map(label)]
    if (!part) return drawn("g", {class: "fixed"}, ...content)
    const [line] = shapes
    const is_arrow = line && !line[3] && !part.startsWith("input ")
    if (is_arrow) content.unshift(drawn("path", {d: line[0], class: "reach"})) // Wide enough for a finger.
    const attributes = {"data-part": part, role: "button", "aria-label": text}
    return drawn("g", attributes, drawn("title", {}, text), ...content)
  }

  // Returns the elements that can be chosen: first the groups, then the synapses, then the inputs.
  parts() {
    const order = (el) => ["g", "s", "p", "i"].indexOf(el.dataset.part[0])
    const number = (el) => order(el) > 1 ? Number(el.dataset.part.split(" ")[1]) : 0
    return [...this.el.querySelectorAll("[data-part]")].sort((a, b) => order(a) - order(b) || number(a) - number(b))
  }

  element_of(part) {
    return this.parts().find((el) => el.dataset.part === part)
  }

  // Highlights the chosen part. With a group, all that does not touch it fades.
  mark() {
    const group = this.chosen.startsWith("group ") && this.items.get(this.element_of(this.chosen))?.groups[0]
    const entry = this.element_of(this.chosen) ?? this.parts()[0]
    for (const [el, {part, groups}] of this.items) {
      if (!part) continue
      const is_apart = Number.isInteger(group) && !part.startsWith("group ") && !groups.includes(group)
      el.classList.toggle("faded", is_apart)
      el.setAttribute("aria-pressed", part === this.chosen)
      el.setAttribute("tabindex", el === entry ? 0 : -1) // The arrow keys lead to the others.
    }
  }

  draw_rates() {
    for (const [j, el] of this.rate_labels) {
      const text = this.rates.data.text[j] ?? ""
      if (el.textContent !== text) el.textContent = text
    }
  }

  on_click({target}) {
    if (this.has_dragged) return
    const part = target.closest("[data-part]")?.dataset.part ?? ""
    this.link.request("part", part)
  }

  on_key(event) {
    const [parts, {key, target}] = [this.parts(), event]
    const step = {ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1}[key]
    if (step) parts.at((parts.indexOf(target) + step) % parts.length)?.focus()
    else if (key === "Enter" || key === " ") this.link.request("part", target.dataset.part ?? "")
    else if (key === "Escape") this.link.request("part", "")
    else if (this.is_editable && ["Delete", "Backspace"].includes(key)) this.link.request("remove", target.dataset.part)
    else return
    event.preventDefault()
    event.stopPropagation() // A notebook would take the key too.
  }

  group_at({clientX, clientY}) {
    const part = this.el.getRootNode().elementFromPoint(clientX, clientY)?.closest("[data-part]")?.dataset.part
    return part?.startsWith("group ") ? part.slice("group ".length) : null
  }

  // A drag from one group to another asks for a projection between them.
  on_press(first) {
    this.has_dragged = false
    const pre = this.is_editable && first.isPrimary && this.group_at(first)
    if (!pre) return
    const within = ({clientX, clientY}) => new DOMPoint(clientX, clientY).matrixTransform(this.el.getScreenCTM().inverse())
    const line = this.el.appendChild(drawn("path", {class: "drag"}))
    const listening = new AbortController()
    const listen = (name, act) => addEventListener(name, act, {signal: listening.signal})
    const end = () => {
      listening.abort()
      line.remove()
    }
    let has_left = false
    listen("pointermove", (event) => {
      has_left ||= this.group_at(event) !== pre
      this.has_dragged = has_left && (this.has_dragged || Math.hypot(event.x - first.x, event.y - first.y) > DRAG_PIXELS)
      const [from, to] = [within(first), within(event)]
      line.setAttribute("d", `M${from.x},${from.y} ${to.x},${to.y}`)
    })
    listen("pointercancel", end)
    listen("pointerup", (event) => {
      end()
      const post = this.has_dragged && this.group_at(event)
      if (post) this.link.request("connect", JSON.stringify([pre, post]))
    })
  }
}

export function render({view}) {
  mount_in_all_views(view, (own, link) => new Diagram(link, own.model.tags[1]).el)
}
