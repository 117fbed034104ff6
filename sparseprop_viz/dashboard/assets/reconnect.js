// Brings a page back after a lost connection. It is part of page.html, so that it also works if
// the connection breaks while the page loads. Once the server answers, the page is loaded anew and
// rejoins its session, with its network: Bokeh's own way of reconnecting cannot rebuild the
// controls. If the session has ended by then, the address still holds the settings.
window.sparseprop_rejoin = (() => {
  const RETRY_MS = 1500, PROBE_MS = 4000, LOADING_MS = 30000
  const LOST = "The connection is lost. This page goes on by itself when it is back."
  const NEW_LINK = "The server has restarted, and its link has changed. Ask your lecturer for the " +
    "new one, and open it in another tab. This page then goes on with your settings."
  const address = () => new URL(location.href)
  const banner = Object.assign(document.createElement("div"), {className: "lost", role: "alert"})
  let is_trying = false

  // `is_over` says whether the connection has come back by itself.
  async function rejoin(session, is_over = () => false) {
    if (is_trying) return // A loss may be reported several times.
    is_trying = true
    for (let status = 0; !is_over(); ) {
      const text = status === 403 ? NEW_LINK : LOST
      if (banner.textContent !== text) banner.textContent = text
      if (!banner.isConnected) document.body.append(banner)
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS))
      const probe = `metadata?key=${encodeURIComponent(address().searchParams.get("key") ?? "")}`
      const options = {cache: "no-store", signal: AbortSignal.timeout(PROBE_MS)}
      status = await fetch(probe, options).then((answer) => answer.status, () => 0)
      if (status && status !== 403 && status < 500 && !is_over()) {
        const again = address()
        again.searchParams.set("bokeh-session-id", session)
        location.replace(again)
        await new Promise((resolve) => setTimeout(resolve, 10 * RETRY_MS)) // If that hangs, try again.
      }
    }
    banner.remove()
    is_trying = false
  }

  // The first frame takes the session out of the address. Until then, a rejoining may have failed.
  const session = address().searchParams.get("bokeh-session-id")
  const has_loaded = () => window.Bokeh?.documents?.length > 0
  if (session) setTimeout(() => rejoin(session, has_loaded), LOADING_MS)
  addEventListener("error", ({target}) => { if (session && target.src) rejoin(session, has_loaded) }, true)
  // Bokeh reports a websocket that does not open only in this way.
  addEventListener("unhandledrejection", () => {
    if (has_loaded()) return
    if (session) return rejoin(session, has_loaded)
    document.querySelector(".main").innerHTML =
      '<p role="alert" class="failure">Connection with the server could not be established.</p>'
  })
  return rejoin
})()
