// Draws the state of a form (widgets/form.py), which receiver.js keeps in `link.controls`.
// An element is made once, and a change touches only the control that it concerns.
const TOUCH_PIXELS = 8

// Makes these the children of `parent`, without moving those that stay: they would lose the focus.
function arrange(parent, children) {
  const wanted = new Set(children)
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove()
  children.forEach((child, i) => {
    if (parent.children[i] !== child) parent.insertBefore(child, parent.children[i] ?? null)
  })
}

// A menu, or a text box that may have a slider beside it.
class Field {
  constructor(name, state, link) {
    this.key = `field ${name}`
    this.link = link
    this.shape = Field.shape_of(state)
    this.caption = element("span")
    this.box = state.options
      ? element("select")
      : element("input", {type: "text", spellcheck: false, autocomplete: "off"})
    this.el = element("div", {className: "field"}, element("label", {className: `field-${name}`}, this.box, this.caption))
    if (state.options) {
      this.box.onchange = () => link.request(this.key, this.box.value)
    } else {
      this.box.oninput = () => { this.is_typed_in = true }
      this.box.onblur = () => this.enter()
      this.box.onkeydown = ({key}) => {
        if (key === "Enter") this.enter()
        if (key === "Escape") this.discard()
      }
    }
    if (state.steps) this.add_slider(name)
  }

  static shape_of(state) {
    return state.options ? "menu" : state.steps ? "slider" : "box"
  }

  add_slider(name) {
    const slider = this.slider = element("input", {type: "range", min: 0, step: 1})
    this.el.append(element("div", {className: `slider slider-${name}`}, slider))
    const send = () => {
      this.is_typed_in = false
      this.box.value = slider.ariaValueText = this.state.steps[slider.value]
      this.link.request(this.key, this.box.value)
    }
    // A browser moves a slider to wherever a finger lands, even if that goes on to scroll. So the
    // value is held back until the finger has moved sideways, or is lifted where it landed.
    let touch = null
    const listen = (name, act) => slider.addEventListener(name, act, {passive: true})
    listen("pointerdown", ({pointerType, clientX, clientY}) => {
      touch = pointerType === "touch" ? {clientX, clientY, before: slider.value} : null
    })
    listen("touchmove", ({touches: [now]}) => {
      if (!touch || touch.scrolls) return
      const [across, down] = [Math.abs(now.clientX - touch.clientX), Math.abs(now.clientY - touch.clientY)]
      if (across > Math.max(down, TOUCH_PIXELS)) touch = null
      else if (down > TOUCH_PIXELS) touch.scrolls = true
    })
    listen("touchcancel", () => { touch = null })
    listen("touchend", () => {
      if (touch?.wanted !== undefined && !touch.scrolls) {
        slider.value = touch.wanted
        send()
      }
      touch = null
    })
    slider.oninput = () => {
      if (!touch) return send()
      touch.wanted = slider.value
      slider.value = touch.before
    }
  }

  enter() {
    if (!this.is_typed_in) return
    this.is_typed_in = false
    this.link.request(this.key, this.box.value)
  }

  discard() {
    this.is_typed_in = false
    this.show(this.state)
  }

  show(state) {
    const earlier = this.state
    this.state = state
    if (state.label !== earlier?.label) this.box.ariaLabel = this.caption.textContent = state.label
    this.el.title = [state.label, state.help].filter(Boolean).join("\n")
    if (JSON.stringify(state.options) !== JSON.stringify(earlier?.options)) {
      this.box.replaceChildren(...state.options.map(([value, text]) => element("option", {value, text})))
    }
    if (this.link.unobeyed.some(([, control]) => control === this.key)) return // The viewer is ahead.
    if (!this.is_typed_in && this.box.value !== state.text) this.box.value = state.text
    if (this.slider) {
      Object.assign(this.slider, {ariaLabel: state.label, ariaValueText: state.text, max: state.steps.length - 1})
      this.slider.value = state.position
    }
  }
}

class Form {
  constructor(link) {
    this.link = link
    this.fields = new Map()
    this.row_elements = new Map()
    this.buttons = element("div", {className: "buttons"})
    this.alert = element("div", {className: "note-alert", role: "alert", hidden: true})
    this.rows = element("div")
    this.folded = element("div", {hidden: true})
    this.more = element("button", {className: "more", ariaExpanded: false, hidden: true}, element("span", {}, "More settings"))
    this.more.onclick = () => {
      this.more.ariaExpanded = this.folded.hidden
      this.folded.hidden = !this.folded.hidden
      this.lay_out()
    }
    this.focus = element("div", {className: "focus", hidden: true})
    const top = element("div", {className: "top"}, this.buttons, this.alert)
    this.el = element("fieldset", {}, top, this.focus, this.rows, this.more, this.folded)
    // A notebook would take plain keys for its own shortcuts.
    this.el.onkeydown = (event) => {
      const is_command = event.ctrlKey || event.metaKey || (event.shiftKey && event.key === "Enter")
      if (!is_command) event.stopPropagation()
    }
  }

  draw(changed) {
    const {controls, has_ended} = this.link
    this.el.disabled = has_ended ?? false
    let needs_layout = false
    for (const key of changed) {
      const [state, field] = [controls.get(key), this.fields.get(key)]
      if (key === "buttons") this.draw_buttons(state)
      else if (key === "focus") this.draw_focus(state)
      else if (key === "alert") Object.assign(this.alert, {textContent: state ?? "", hidden: !state})
      else if (state && field?.shape === Field.shape_of(state)) field.show(state)
      else if (key !== "button") {
        this.fields.delete(key)
        needs_layout = true
      }
    }
    if (needs_layout) this.lay_out()
  }

  draw_focus(state) {
    const is_new = state?.part !== this.part
    this.part = state?.part
    this.focus.hidden = !state
    if (is_new) this.scroll_to_top()
    if (!state) return
    if (is_new) {
      const button = (label, title, ...request) =>
        element("button", {title, onclick: () => this.link.request(...request)}, element("span", {}, label))
      const remove = button("Remove", "Take this part out of the circuit.", "remove", state.part)
      const back = button("Back", "Show the main controls again.", "part", "")
      const title = element("h2")
      this.focus.replaceChildren(element("div", {}, title, ...state.is_removable ? [remove] : [], back), element("p"))
    }
    this.focus.querySelector("h2").textContent = state.title
    this.focus.querySelector("p").textContent = state.text
  }

  scroll_to_top() {
    document.querySelector(".sidebar")?.scrollTo(0, 0)
  }

  // Lets Ctrl with a key press a button, unless the viewer is typing a text of their own.
  add_shortcut(button, key) {
    addEventListener("keydown", (event) => {
      const pressed = event.shiftKey ? event.key.toUpperCase() : event.key.toLowerCase()
      if (!(event.ctrlKey || event.metaKey) || pressed !== key) return
      const is_typing = [...this.fields.values()].some((field) => field.is_typed_in)
      if (is_typing || event.composedPath()[0].matches?.("textarea")) return
      event.preventDefault()
      button.click()
    })
  }

  draw_buttons(buttons) {
    if (!this.button_elements) {
      this.button_elements = buttons.map(({is_main, starts_row, key}, index) => {
        const onclick = () => this.link.request("button", String(index))
        const button = element("button", {className: is_main ? "leading" : "", onclick}, element("span"))
        this.buttons.append(...starts_row ? [element("hr"), button] : [button])
        if (key) this.add_shortcut(button, key)
        return button
      })
      if (model_in(this.link, "chosen spikes")) {
        this.buttons.insertBefore(new Sound(this.link).button, this.buttons.querySelector("hr"))
      }
    }
    buttons.forEach(({label, help, is_enabled}, index) => {
      this.button_elements[index].ariaDisabled = !is_enabled // It must not lose the focus.
      this.button_elements[index].firstChild.textContent = label
      this.button_elements[index].title = help
    })
  }

  lay_out() {
    const {controls} = this.link
    const [rows, folded] = [controls.get("rows") ?? [], controls.get("folded") ?? []]
    arrange(this.rows, rows.flatMap((names) => this.row(names)))
    // A large circuit has thousands of rare settings, so they are drawn only on demand.
    arrange(this.folded, this.folded.hidden ? [] : folded.flatMap((names) => this.row(names)))
    this.more.hidden = !folded.some(([name]) => controls.has(`field ${name}`))
  }

  // Returns a list with the row's element, which is empty if none of its settings is in use.
  row(names) {
    const fields = names.filter((name) => this.link.controls.has(`field ${name}`)).map((name) => this.field(name))
    if (!fields.length) return []
    const key = names.join(" ")
    if (!this.row_elements.has(key)) this.row_elements.set(key, element("div", {className: "row"}))
    arrange(this.row_elements.get(key), fields.map((field) => field.el))
    return [this.row_elements.get(key)]
  }

  field(name) {
    const key = `field ${name}`
    if (!this.fields.has(key)) {
      const state = this.link.controls.get(key)
      this.fields.set(key, new Field(name, state, this.link))
      this.fields.get(key).show(state)
    }
    return this.fields.get(key)
  }
}

export function render({view}) {
  mount_in_all_views(view, (_, link) => {
    const form = new Form(link)
    link.draw_controls = (changed) => form.draw(changed)
    if (link.controls) form.draw(link.controls.keys())
    return form.el
  })
}
