// Plays a click for each spike in the source "chosen spikes", as an electrode's amplifier would.
const LAG_SECONDS = 0.06, LONGEST_GAP = 0.4, MOST_CLICKS = 40 // The last is for one frame.

class Sound {
  constructor(link) {
    this.spikes = model_in(link, "chosen spikes")
    this.clock = model_in(link, "clock")
    this.clock.properties.data.change.connect(() => queueMicrotask(() => this.play()))
    const title = "Play the chosen neuron's spikes as clicks."
    this.button = element("button", {title, ariaPressed: false}, element("span", {}, "Sound"))
    this.button.onclick = () => this.toggle()
  }

  toggle() {
    this.audio?.close()
    this.audio = this.audio ? null : new AudioContext()
    this.button.ariaPressed = Boolean(this.audio)
    if (!this.audio) return
    const {sampleRate} = this.audio
    this.click = new AudioBuffer({length: Math.round(0.004 * sampleRate), sampleRate})
    const wave = (t) => 0.6 * Math.sin(2 * Math.PI * 1500 * t) * Math.exp(-t / 0.0007)
    this.click.getChannelData(0).forEach((_, i, all) => { all[i] = wave(i / sampleRate) })
    this.played_at = 0
  }

  // The spikes since the last frame are spread over as much real time as that frame lasted.
  play() {
    const [since, [now]] = [this.now, this.clock.data.time]
    this.now = now
    if (!this.audio || !(now > since)) return
    const {currentTime, destination} = this.audio
    const gap = Math.min(currentTime - this.played_at, LONGEST_GAP)
    this.played_at = currentTime
    for (const time of this.spikes.data.time.filter((each) => each > since).slice(-MOST_CLICKS)) {
      const click = new AudioBufferSourceNode(this.audio, {buffer: this.click})
      click.connect(destination)
      click.start(currentTime + LAG_SECONDS + gap * (time - since) / (now - since))
    }
  }
}

