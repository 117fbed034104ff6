// Draws the button of widgets/upload.py, and sends it a chosen or dropped file in chunks.
const UPLOAD_ICON = `<svg viewBox="0 0 24 24" aria-hidden="true">
  <path d="M6 20a6 6 0 0 1-.7-11.95a7.5 7.5 0 0 1 14.05 2A5 5 0 0 1 19 20z"/>
  <path d="M12 8l5 5h-3v4h-4v-4H7z" fill="white"/></svg>`

export function render({model}) {
  const input = element("input", {type: "file"})
  const button = element("label", {className: "upload", title: model.help}, input, model.label)
  button.insertAdjacentHTML("afterbegin", UPLOAD_ICON)

  async function send(file) {
    if (!file) return
    if (file.size > model.max_file_size) return model.send_msg({status: "too_large"})
    button.ariaBusy = true
    try {
      const [bytes, size] = [await file.arrayBuffer(), model.chunk_size]
      const about = {status: "chunk", name: file.name, total_chunks: Math.ceil(file.size / size)}
      for (let chunk = 1; chunk <= about.total_chunks; chunk++) {
        model.send_msg({...about, chunk, data: bytes.slice((chunk - 1) * size, chunk * size)})
      }
      model.send_msg({status: file.size ? "finished" : "empty"})
    } catch {
      model.send_msg({status: "unreadable"})
    }
  }

  model.on("msg:custom", () => { button.ariaBusy = false })
  input.onchange = () => {
    send(input.files[0])
    input.value = "" // Or the same file could not be chosen again.
  }
  button.ondragover = (event) => event.preventDefault()
  button.ondrop = (event) => {
    event.preventDefault()
    send(event.dataTransfer.files[0])
  }
  return element("fieldset", {}, button)
}
