"""Several threads on one network, in windows of time.

Within the shortest delay, no neuron depends on another's new spikes. So the neurons are cut into
ranges, and each range has a *member*: an event loop of its own, which runs for one *window*
without a look at the others. The *lead* then merges their spikes, and the next window begins.

    while the batch lasts:
        each member, in any thread:
            enters the spikes of the last window into its own waiting lists
            works through the events of this window, and applies only its own pulses
        the lead:
            merges the members' new spikes into the log
            takes the samples that are due

A member sees all common events, and only its own local ones (see `loop.py`). Its neurons thus go
through the same arithmetic as under one loop. Where the ranges and the windows are cut decides the
cost, and never a bit of the result. That lets a run change between one loop and several at will.

Whatever touches all neurons at once, such as a rebase or a step of a current, is left to a
single loop.

    share.py     the neurons of one member, its pulses among all, and its outbox of spikes
    team.py      the lead, the members, and how threads take them on
    trains.py    the Poisson pulses of one member
    atomics.py   words that several threads read and write
    sleep.py     how a thread waits for another without spinning
"""
