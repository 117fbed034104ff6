"""A neuron with any equations for `plastic_reference.simulate`, by SciPy's DOP853.

Python itself evaluates the text, so nothing of the package's parser is used. Shorthands must come
before their use, or after all rates.
"""

import math

import numpy as np
from plastic_reference import area_and_peak
from scipy.integrate import solve_ivp
from scipy.special import exprel

FUNCTIONS = {name: getattr(math, name) for name in ("log", "sqrt", "tanh", "cosh", "sin", "cos")}
FUNCTIONS |= {"exp": lambda x: math.exp(min(x, 300)), "exprel": exprel, "ms": 1e-3}
ONE_VARIABLE = {
    "LIF": "dv/dt = (rest - v + resistance*I)/tau",
    "EIF": "dv/dt = (rest - v + slope*exp((v - onset)/slope) + resistance*I)/tau",
}


class SmoothCell:
    """Its state is the model's variables, and then I and g for each kind of pulse so far."""

    def __init__(self, values, v0, shapes):
        self.values, self.kinds, self.since, self.deaf_until = FUNCTIONS | values, [], 0.0, -1.0
        text = values.get("equations") or ONE_VARIABLE[values["model"]]
        lines = [line.strip().split(" = ") for line in text.strip().splitlines()]
        rates = {left[1:-3]: right for left, right in lines if left.endswith("/dt")}
        self.names = ["v", *sorted(rates.keys() - {"v"})]
        shorthands = (f"{left} = {right}" for left, right in lines if not left.endswith("/dt"))
        self.shorthands = compile("\n".join(shorthands), "shorthands", "exec")
        self.rates = compile(f"[{', '.join(rates[name] for name in self.names)}]", "rates", "eval")
        # From 25 slopes on, an EIF neuron has less than a picosecond left.
        top = values["onset"] + 25 * values["slope"] if values["model"] == "EIF" else None
        self.threshold = compile(str(values.get("threshold", top)), "threshold", "eval")
        reset = values["reset"]
        self.reset = f"v = {reset}" if isinstance(reset, float) else reset
        self.state = np.array([v0, *[0.0] * (len(self.names) - 1)])
        scope = self.scope(self.state)
        for name, start in (values.get("start") or {}).items():
            if name != "v":
                self.state[self.names.index(name)] = eval(str(start), scope)
        self.is_armed = bool(self.reset) or self.gap(0, self.state) < 0

    def scope(self, state):
        scope, current = self.values | dict(zip(self.names, state, strict=False)), 0.0
        for (_, _, onto, reversal), own in zip(
            self.kinds, state[len(self.names) :: 2], strict=True
        ):
            current += own * (onto == "I" if reversal is None else reversal - state[0])
        scope["I"] = scope["drive"] + current
        exec(self.shorthands, scope)
        return scope

    def speed(self, time, state, is_held):
        rates, pairs = eval(self.rates, self.scope(state)), state[len(self.names) :].reshape(-1, 2)
        for (decay, rise, onto, reversal), (own, feed) in zip(self.kinds, pairs, strict=True):
            rates[0] += own * (onto is None and reversal is None)
            rates += [feed - own / decay, -feed / (rise or 1)]
        return [0.0 if is_held else rates[0], *rates[1:]]

    def gap(self, time, state, *_):
        return state[0] - eval(self.threshold, self.scope(state))

    def follow(self, state, start, stop, is_held=False, events=None):
        precision = {
            "rtol": 1e-13,
            "atol": 1e-14,
            "max_step": 1e-3,
            "first_step": (stop - start) / 1e3,
        }
        return solve_ivp(
            self.speed, (start, stop), state, "DOP853", args=[is_held], events=events, **precision
        )

    def at(self, time):
        state, since = self.state, self.since
        if since < (free := min(time, self.deaf_until)):
            state, since = self.follow(state, since, free, bool(self.reset)).y[:, -1], free
        return self.follow(state, since, time).y[:, -1] if time > since else state

    def move_to(self, time):
        if time > self.since:
            self.state, self.since = self.at(time), time
            self.is_armed = bool(self.reset) or self.gap(0, self.state) < 0

    def fire(self):
        self.deaf_until, self.is_armed = self.since + self.values["refractory"], bool(self.reset)
        for assignment in (self.reset or "").split(";"):
            exec(assignment.strip(), scope := self.scope(self.state))
            self.state[: len(self.names)] = [scope[name] for name in self.names]

    def receive(self, weight, decay, rise, onto, reversal):
        if decay:
            if (kind := (decay, rise, onto, reversal)) not in self.kinds:
                self.kinds, self.state = [*self.kinds, kind], np.append(self.state, [0, 0])
            area, peak = area_and_peak(decay, rise)
            place = len(self.names) + 2 * self.kinds.index(kind) + (rise > 0)
            self.state[place] += weight / (area if onto is None and reversal is None else peak)
        elif onto not in (None, "v") or self.since > self.deaf_until or not self.reset:
            self.state[self.names.index(onto or "v")] += weight

    def next_spike(self, stop):
        time = max(self.since, self.deaf_until + 1e-9 * (not self.reset))
        if time >= stop:
            return np.inf
        state = self.at(time)
        if self.gap(time, state) >= 0 and self.is_armed and (self.reset or time == self.since):
            return time

        def upward(time, state, is_held):
            return self.gap(time, state)

        upward.terminal, upward.direction = True, 1
        return min(self.follow(state, time, stop, events=upward).t_events[0], default=np.inf)
