// Once the server answers again, load the page anew and rejoin the same session, with its network.
// Bokeh's own way of reconnecting cannot rebuild the controls. If the session has ended by then, the
// address still holds the settings.
const banner = document.createElement("div")
banner.setAttribute("role", "alert")
banner.textContent = "The connection is lost. This page goes on by itself when it is back."
banner.style.cssText = `position: fixed; top: 76px; left: 50%; transform: translateX(-50%);
  z-index: 9999; padding: 10px 16px; border-radius: 4px; background: #611A15; color: white`

const retry = async () => {
  document.body.append(banner)
  const answer = await fetch("favicon.ico", {cache: "no-store"}).catch(() => null)
  if (!answer?.ok) return setTimeout(retry, 1500)
  const address = new URL(window.location.href)
  address.searchParams.set("bokeh-session-id", session)
  window.location.replace(address)
}
// Bokeh may report one loss several times.
window.rejoining ??= setTimeout(retry, 1000)
