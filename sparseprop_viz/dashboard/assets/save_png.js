// Saves the plots of the page as one picture.
const download = document.createElement("a")
download.download = filename
download.href = link.take_picture(window.devicePixelRatio)
download.click()
