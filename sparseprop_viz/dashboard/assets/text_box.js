// Draws the `TextBox` of widgets/form.py.
export function render({model}) {
  const {label, help, placeholder, value} = model
  const box = element("input", {type: "text", spellcheck: false, ariaLabel: label, placeholder, value})
  box.onchange = () => { model.value = box.value }
  model.on("value", () => { box.value = model.value })
  const field = element("label", {}, box, element("span", {}, label))
  return element("fieldset", {}, element("div", {className: "field", title: help}, field))
}
