"""The members of a team, the lead that joins their windows, and the threads that do their work."""

import math
from typing import NamedTuple

from ...arrays import Integers
from ..clock import TIE, Clock, Counters
from ..instant import dispatch, has_room_for
from ..jit import Foreign, Record, inline, kernel, one_at, subroutine
from ..loop import Looping, Status, edge_of
from ..numerics.elementary import just_over
from ..sampling import take_samples
from ..state import State, work_done
from .atomics import exchange, observe, raise_by, raise_to
from .share import Outbox
from .sleep import Sleepers

MARGIN = 4 * TIE  # A window ends so much earlier than it might, so that no tie reaches across.
ROUND, DONE, CLAIMS = range(3)  # Of `Team.signals`. Each member has a claim.
_DISMISSED = 2**62  # The round that sends helpers back to Python.
_MOST_WORK = 2**25  # Of a member in one round, so that Python sees Ctrl-C even in a huge window.
_WINDOW_WORK = 1000  # What an empty window counts, so that a silent network uses up its budget too.


class Progress(Record):
    """How far a member has got with the present window."""

    has_news: bool  # Whether it has entered the spikes of the last window.
    status: int
    merged: int  # How many spikes of its outbox the lead has taken.
    work: int  # In all windows so far.


class Member(NamedTuple):
    """The state and the event loop of one range of neurons."""

    state: State
    loop: Looping
    progress: Progress


class Window(Record):
    """The present window, or the latest."""

    stop: float
    edge: float
    is_open: bool  # Whether its events have begun, and its spikes are not yet in the log.
    is_last: bool  # Whether it is empty, and only lets the members enter the news.


class Team(NamedTuple):
    """All that the threads have in common."""

    members: Foreign
    size: int
    news: Outbox  # The spikes of the last window.
    window: Window
    signals: Integers
    sleepers: Sleepers  # The lead is thread 0.


@kernel
def lead(team: Team, state: State, stop: float, span: float, most_spikes: int, budget: int) -> int:
    """Do as `loop.run` does, in windows of at most `span` seconds, and then dismiss the helpers.

    It begins no window once the log holds more than `most_spikes`. If it leaves a window open,
    the members stand at different times, and it must be called again.
    """
    status = _lead(team, state, stop, span, most_spikes, budget)
    _dismiss(team)
    return status


@kernel
def help_lead(team: Team, thread: int) -> None:
    """Work on the members in each round that the lead begins, until it dismisses this thread."""
    turn = 0
    while True:
        team.sleepers.wait_for(thread, team.signals, ROUND, turn + 1)
        turn = observe(team.signals, ROUND)
        if turn == _DISMISSED:
            return
        _work(team, thread, turn)


@kernel
def dismiss(team: Team) -> None:
    """Send the helpers back to Python."""
    _dismiss(team)


@inline
def _dismiss(team: Team) -> None:
    exchange(team.signals, ROUND, _DISMISSED)
    for thread in range(1, team.size):
        team.sleepers.wake(thread)


@inline
def _member(team: Team, number: int) -> Member:
    return one_at(team.members[0, number], Member)


@inline
def _lead(team: Team, state: State, stop: float, span: float, most_spikes: int, budget: int) -> int:
    window, clock, counters = team.window, state.clock, state.engine.counters
    work_limit = work_done(counters) + budget
    while True:
        if not window.is_open:
            # A spike comes no earlier than `reached`, and so its pulses no earlier than this.
            window.stop = min(stop, (clock.reached + span) * (1 - MARGIN))
            window.edge = min(
                edge_of(window.stop), just_over(min(state.probe.due_at(), window.stop))
            )
            _open(team)
        status = _run_round(team)
        if status != Status.REACHED_TIME.value:
            return status
        if window.is_last:
            window.is_open = window.is_last = False
            team.news.fill.count = 0
            return status if _is_final(window, stop) else Status.PAUSED.value
        if not _merge_spikes(team, state):
            return Status.NEEDS_ROOM.value
        _gather(team, clock, counters)
        if state.probe.due_at() < clock.reached:
            take_samples(state)
        window.is_open = False
        work_limit -= _WINDOW_WORK
        is_done = _is_final(window, stop) or state.log.fill.count > most_spikes
        if is_done or work_done(counters) > work_limit:
            window.is_last = True
            _open(team)


@inline
def _is_final(window: Window, stop: float) -> bool:
    return window.stop == stop and window.edge == edge_of(stop)


@inline
def _open(team: Team) -> None:
    team.window.is_open = True
    for number in range(team.size):
        progress = _member(team, number).progress
        progress.has_news, progress.status = False, Status.PAUSED.value


@inline
def _run_round(team: Team) -> int:
    """Let each member work on the window, and return what keeps any from its end."""
    turn, status = observe(team.signals, CLAIMS) + 1, Status.REACHED_TIME.value
    exchange(team.signals, ROUND, turn)
    for thread in range(1, team.size):
        team.sleepers.wake(thread)
    _work(team, 0, turn)
    team.sleepers.wait_for(0, team.signals, DONE, turn * team.size)
    for number in range(team.size):
        own = _member(team, number).progress.status
        if own == Status.NEEDS_ROOM.value:
            return own
        if own == Status.PAUSED.value or own == Status.BUSY.value:
            status = Status.BUSY.value
        elif own == Status.FAILED.value and status != Status.BUSY.value:
            status = own
    return status


@inline
def _work(team: Team, thread: int, turn: int) -> None:
    """Take on this thread's own member, and then any for which no thread has turned up."""
    for later in range(team.size):
        number = (thread + later) % team.size
        if raise_to(team.signals, CLAIMS + number, turn) < turn:
            member = _member(team, number)
            status = member.progress.status
            if status != Status.REACHED_TIME.value and status != Status.FAILED.value:
                member.progress.status = _work_on(member, team.news, team.window)
                if team.window.is_last or member.progress.status != Status.REACHED_TIME.value:
                    member.loop.tidy_up()
            if raise_by(team.signals, DONE, 1) + 1 == turn * team.size:
                team.sleepers.wake(0)


@inline
def _work_on(member: Member, news: Outbox, window: Window) -> int:
    if not member.progress.has_news:
        if not has_room_for(member.state, news.fill.count):
            return Status.NEEDS_ROOM.value
        for j in range(news.fill.count):
            dispatch(member.state, news.neurons[j], (news.times[j], news.remainders[j]))
        member.progress.has_news = True
    if window.is_last:
        return Status.REACHED_TIME.value
    return member.loop.work_through(window.stop, window.edge, 2**62, _MOST_WORK)


@subroutine
def _merge_spikes(team: Team, state: State) -> bool:
    """Move the spikes from all outboxes into the news and the log. False if there is no room."""
    log, news, count = state.log, team.news, 0
    for number in range(team.size):
        count += _member(team, number).state.share.outbox.fill.count
    if count > len(news.times) or log.fill.count + count > len(log.times):
        return False
    for slot in range(count):
        first, least = _member(team, 0), (math.inf, 0.0, 0)
        for number in range(team.size):  # Of two in one wave, the lower range comes first.
            member = _member(team, number)
            outbox, j = member.state.share.outbox, member.progress.merged
            if j < outbox.fill.count:
                order = outbox.times[j], outbox.remainders[j], outbox.waves[j]
                if order < least:
                    first, least = member, order
        neuron = first.state.share.outbox.neurons[first.progress.merged]
        first.progress.merged += 1
        news.times[slot], news.remainders[slot], news.neurons[slot] = least[0], least[1], neuron
        log.times[log.fill.count] = least[0]
        log.append(neuron)
    for number in range(team.size):
        member = _member(team, number)
        member.state.share.outbox.fill.count = member.progress.merged = 0
    news.fill.count, log.fill.sent = count, log.fill.count
    state.engine.counters.spikes += count
    return True


@subroutine
def _gather(team: Team, clock: Clock, counters: Counters) -> None:
    """Put the whole network's clock at the latest event of any member, and add up their work."""
    clock.reached = team.window.stop
    counters.windows += 1
    for number in range(team.size):
        member = _member(team, number)
        own, done = member.state.clock, member.state.engine.counters
        clock.reached = min(clock.reached, own.reached)
        latest = own.offset, own.now, own.now_remainder
        if latest > (clock.offset, clock.now, clock.now_remainder):
            clock.offset, clock.now, clock.now_remainder = latest
        member.progress.work += work_done(done)
        counters.instants += done.instants
        counters.key_updates += done.key_updates
        counters.swaps += done.swaps
        counters.scans += done.scans
        counters.keys_swept += done.keys_swept
        done.instants = done.key_updates = done.swaps = done.scans = done.keys_swept = 0
