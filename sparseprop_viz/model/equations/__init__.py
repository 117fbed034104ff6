"""From the text of a neuron's equations to the kernel that follows them.

The text is data. `syntax.py` parses it against a small grammar, and `system.py` checks what its
lines mean together. `lowering.py` turns them into a program of `terms.py`, with the network's
receptors, and `building.py` makes the kernel state. Nothing of the text is ever run as Python, and
none of its names reaches the compiler.
"""
