"""Four classic neuron models. Each is only its text and its parameters.

Times are in seconds, and all else is in the units of each model's textbook.
"""

from typing import Any

from ...parameters.declarations import Quantity, Role
from ...parameters.signatures import PerNeuron, documented
from .base import drive_parameter, threshold_parameter
from .equations import Equations, model_parameter

_POSITIVE, _NOT_NEGATIVE = (1e-12, 1e12), (0, 1e12)


def _slider(default: float, low: float, high: float, label: str, doc: str, **more: Any) -> Quantity:
    return model_parameter(default, softbounds=(low, high), label=label, doc=doc, **more)


def _voltage(default: float, low: float, high: float, label: str, doc: str) -> Quantity:
    return _slider(default, low, high, label, f"{doc}, in mV.", role=Role.LEVEL)


def _conductance(default: float, high: float, label: str, of: str) -> Quantity:
    doc = f"The largest {of} conductance, in mS/cm²."
    return _slider(default, 0, high, label, doc, bounds=_NOT_NEGATIVE)


@documented
class Izhikevich(Equations):
    """Izhikevich's neurons: v′ = 0.04v² + 5v + 140 − u + I and u′ = a(bv − u), in mV and ms.

    A spike sets v = c and adds d to u. They start at v = −65 and u = bv.

    >>> net = sp.Network(neuron=sp.Izhikevich(drive=10))
    >>> (1000 * net.advance(spikes=3).times).round(4)  # In ms: regular spiking adapts.
    array([ 3.1271, 26.226 , 71.0571])
    """

    equations: Any = """
        dv/dt = (0.04*v**2 + 5*v + 140 - u + I)/ms
        du/dt = a*(b*v - u)/ms
    """
    reset: Any = "v = c; u += d"
    start: Any = {"v": -65, "u": "b*v"}  # noqa: RUF012

    a = _slider(0.02, 0, 0.2, "Recovery rate a", "How fast the recovery u follows v, per ms.")
    b = _slider(0.2, -0.2, 0.4, "Coupling b", "How strongly u depends on v.")
    c = _voltage(-65.0, -80, -45, "Reset c", "The voltage after a spike")
    d = _slider(8.0, 0, 10, "Jump d", "What a spike adds to u.")
    threshold: Any = threshold_parameter(30.0, optional=True, softbounds=(0, 40))
    drive = drive_parameter(0.0, softbounds=(0, 30), doc="The constant part of the input I.")

    def __init__(
        self,
        *,
        a: PerNeuron = 0.02,
        b: PerNeuron = 0.2,
        c: PerNeuron = -65.0,
        d: PerNeuron = 8.0,
        threshold: PerNeuron | None = 30.0,
        drive: PerNeuron = 0.0,
        refractory: PerNeuron = 0.0,
    ) -> None: ...


@documented
class AdEx(Equations):
    """Adaptive exponential integrate-and-fire neurons, in pF, nS, mV and pA.

    Cv′ = g_L(E_L − v) + g_L·delta_T·exp((v − V_T)/delta_T) − w + I, and tau_w·w′ = a(v − E_L) − w.
    A spike sets v = V_r and adds b to w. They start at v = E_L and w = 0.

    >>> cell = sp.AdEx(C=200, g_L=12, E_L=-70, V_T=-50, a=2, b=60, tau_w=0.3, V_r=-58, drive=500)
    >>> (1000 * sp.Network(neuron=cell).advance(spikes=3).times).round(4)  # In ms.
    array([14.904 , 26.1718, 40.5479])
    """

    equations: Any = """
        spike = g_L*delta_T*exp((v - V_T)/delta_T)
        dv/dt = (g_L*(E_L - v) + spike - w + I)/(C*ms)
        dw/dt = (a*(v - E_L) - w)/tau_w
    """
    reset: Any = "v = V_r; w += b"
    start: Any = {"v": "E_L"}  # noqa: RUF012

    C = _slider(281.0, 50, 500, "Capacitance C", "The capacitance, in pF.", bounds=_POSITIVE)
    g_L = _slider(30.0, 2, 50, "Leak g_L", "The leak conductance, in nS.", bounds=_NOT_NEGATIVE)
    E_L = _voltage(-70.6, -80, -50, "Rest E_L", "The reversal potential of the leak")
    V_T = _voltage(-50.4, -60, -40, "Onset V_T", "The voltage at which a spike sets in")
    delta_T = _slider(
        2.0, 0.5, 5, "Slope delta_T", "The sharpness of that onset, in mV.", bounds=_POSITIVE
    )
    a = _slider(4.0, -15, 40, "Coupling a", "How strongly the adaptation w follows v, in nS.")
    b = _slider(80.5, 0, 200, "Jump b", "What a spike adds to w, in pA.")
    tau_w = _slider(
        0.144,
        0.01,
        0.5,
        "Adaptation tau_w",
        "The time constant of w.",
        unit="s",
        bounds=(1e-9, 1e6),
    )
    V_r = _voltage(-70.6, -80, -40, "Reset V_r", "The voltage after a spike")
    threshold: Any = threshold_parameter(0.0, optional=True, softbounds=(-40, 20))
    drive = drive_parameter(0.0, softbounds=(0, 1500), doc="The constant input current, in pA.")

    def __init__(
        self,
        *,
        C: PerNeuron = 281.0,
        g_L: PerNeuron = 30.0,
        E_L: PerNeuron = -70.6,
        V_T: PerNeuron = -50.4,
        delta_T: PerNeuron = 2.0,
        a: PerNeuron = 4.0,
        b: PerNeuron = 80.5,
        tau_w: PerNeuron = 0.144,
        V_r: PerNeuron = -70.6,
        threshold: PerNeuron | None = 0.0,
        drive: PerNeuron = 0.0,
        refractory: PerNeuron = 0.0,
    ) -> None: ...


@documented
class HodgkinHuxley(Equations):
    """Hodgkin and Huxley's squid axon, in µF/cm², mS/cm², mV and µA/cm².

    Cv′ = g_Na·m³h(E_Na − v) + g_K·n⁴(E_K − v) + g_L(E_L − v) + I, with the gates m, h and n. There
    is no reset: a spike is counted when v rises through the threshold. They start at v = −65, with
    the gates at rest for that voltage.

    >>> net = sp.Network(neuron=sp.HodgkinHuxley(drive=[0, 10]))
    >>> net.advance(seconds=1).counts
    array([ 0, 69])
    """

    equations: Any = """
        sodium = g_Na*m**3*h*(E_Na - v)
        potassium = g_K*n**4*(E_K - v)
        dv/dt = (sodium + potassium + g_L*(E_L - v) + I)/(C*ms)
        dm/dt = (alpha_m*(1 - m) - beta_m*m)/ms
        dh/dt = (alpha_h*(1 - h) - beta_h*h)/ms
        dn/dt = (alpha_n*(1 - n) - beta_n*n)/ms
        alpha_m = 1/exprel(-(v + 40)/10)
        beta_m = 4*exp(-(v + 65)/18)
        alpha_h = 0.07*exp(-(v + 65)/20)
        beta_h = 1/(1 + exp(-(v + 35)/10))
        alpha_n = 0.1/exprel(-(v + 55)/10)
        beta_n = 0.125*exp(-(v + 65)/80)
    """
    start: Any = {"v": -65, **{x: f"alpha_{x}/(alpha_{x} + beta_{x})" for x in "mhn"}}  # noqa: RUF012

    C = _slider(1.0, 0.5, 3, "Capacitance C", "The capacitance, in µF/cm².", bounds=_POSITIVE)
    g_Na = _conductance(120.0, 200, "Sodium g_Na", "sodium")
    g_K = _conductance(36.0, 80, "Potassium g_K", "potassium")
    g_L = _slider(0.3, 0, 1, "Leak g_L", "The leak conductance, in mS/cm².", bounds=_NOT_NEGATIVE)
    E_Na = _voltage(50.0, 20, 70, "E_Na", "The reversal potential of sodium")
    E_K = _voltage(-77.0, -100, -50, "E_K", "The reversal potential of potassium")
    E_L = _voltage(-54.4, -70, -40, "E_L", "The reversal potential of the leak")
    threshold: Any = threshold_parameter(0.0, optional=True, softbounds=(-40, 20))
    drive = drive_parameter(0.0, softbounds=(0, 30), doc="The constant input current, in µA/cm².")

    def __init__(
        self,
        *,
        C: PerNeuron = 1.0,
        g_Na: PerNeuron = 120.0,
        g_K: PerNeuron = 36.0,
        g_L: PerNeuron = 0.3,
        E_Na: PerNeuron = 50.0,
        E_K: PerNeuron = -77.0,
        E_L: PerNeuron = -54.4,
        threshold: PerNeuron | None = 0.0,
        drive: PerNeuron = 0.0,
        refractory: PerNeuron = 0.0,
    ) -> None: ...


@documented
class FitzHughNagumo(Equations):
    """FitzHugh and Nagumo's neurons: v′ = v − v³/3 − w + I and w′ = epsilon·(v + a − bw), per ms.

    There is no reset: a spike is counted when v rises through the threshold. They start at
    v = w = 0.

    >>> net = sp.Network(neuron=sp.FitzHughNagumo(drive=[0, 0.5, 2]))
    >>> transient = net.advance(seconds=1)
    >>> net.advance(seconds=1).counts > 0  # At rest, oscillating, and blocked.
    array([False,  True, False])
    """

    equations: Any = """
        dv/dt = (v - v**3/3 - w + I)/ms
        dw/dt = epsilon*(v + a - b*w)/ms
    """

    a = _slider(0.7, 0, 1.5, "Offset a", "It shifts the nullcline of the recovery w.")
    b = _slider(0.8, 0, 3, "Leak b", "How strongly w decays.")
    epsilon = _slider(0.08, 0.01, 0.5, "Rate epsilon", "How fast w moves, compared with v.")
    threshold: Any = threshold_parameter(1.0, optional=True, softbounds=(0, 1.8))
    drive = drive_parameter(0.0, softbounds=(0, 2), doc="The constant part of the input I.")

    def __init__(
        self,
        *,
        a: PerNeuron = 0.7,
        b: PerNeuron = 0.8,
        epsilon: PerNeuron = 0.08,
        threshold: PerNeuron | None = 1.0,
        drive: PerNeuron = 0.0,
        refractory: PerNeuron = 0.0,
    ) -> None: ...
