// Draws the box of a setting that is a long text, with its own buttons and its own error message.
// Its state is part of a form's (widgets/form.py), which receiver.js keeps in `link.controls`.

class Editor {
  constructor(link, name) {
    this.link = link
    this.key = `field ${name}`
    this.alert_key = `alert ${name}`
    this.caption = element("span")
    this.box = element("textarea", {spellcheck: false, autocapitalize: "off", autocomplete: "off", wrap: "off"})
    this.box.setAttribute("autocorrect", "off")
    this.alert = element("div", {className: "editor-alert", role: "alert", hidden: true})
    const button = (label, title, onclick) => element("button", {title, onclick}, element("span", {}, label))
    const buttons = element("div", {className: "buttons"},
      button("Apply", "Use this text. Ctrl+Enter does so too.", () => this.enter()),
      button("Restore", "Go back to the model's own text.", () => this.send("")),
      element("small", {}, "Time is in seconds. I is the input. A new name gets a slider."),
    )
    const label = element("label", {className: `field-${name}`}, this.box, this.caption)
    this.el = element("fieldset", {className: "editor", hidden: true}, label, this.alert, buttons)
    this.box.oninput = () => { this.is_typed_in = true }
    this.box.onblur = () => this.enter()
    this.box.onkeydown = (event) => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) this.enter()
    }
  }

  enter() {
    if (this.is_typed_in) this.send(this.box.value)
  }

  send(text) {
    this.is_typed_in = false
    this.link.request(this.key, text)
  }

  draw() {
    const {controls, unobeyed, has_ended} = this.link
    const [state, alert] = [controls.get(this.key), controls.get(this.alert_key) ?? ""]
    Object.assign(this.el, {hidden: !state, disabled: has_ended ?? false})
    if (!state) return
    if (this.alert.textContent !== alert) Object.assign(this.alert, {textContent: alert, hidden: !alert})
    this.box.ariaLabel = this.caption.textContent = state.label
    this.box.ariaInvalid = Boolean(alert)
    const is_ahead = this.is_typed_in || unobeyed.some(([, control]) => control === this.key)
    if (!is_ahead && state.text && this.box.value !== state.text) this.box.value = state.text
  }
}

export function render({view}) {
  mount_in_all_views(view, (own, link) => {
    const editor = new Editor(link, own.model.tags[1])
    link.draw_editor = () => editor.draw()
    if (link.controls) editor.draw()
    return editor.el
  })
}
