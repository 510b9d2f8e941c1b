"""The compiled moves of `annealing`. A move changes some charges, and is kept or undone.

A task is one stage of one charge. The state holds each task's unit and each charge's casting time, and the tasks before
casting follow from those and from their waits. So T1 to T3 always hold, and breaches of T4 are counted in minutes.
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from platemill.patterns.arrays import Floats, Ints, Ints2D
from platemill.patterns.compiled import inner, kernel

Minutes = Annotated[NDArray[np.int32], 2]  # narrow, so that the processor compares many at once
Whole = int | np.int64  # a kernel widens what it reads from Minutes, so that it is compiled for one type

# The rows of a state. A move sets the first three, and the other three follow.
CHOICE, EXTRA, BEGIN, UNIT, START, END = range(6)
NOT_DUE = -1
_EXCESS_MIN = 30  # what a charge over a unit's room counts for
_OUTSIDE_WEIGHT = 5  # of a minute outside the day, from which every cast behind it would gain


class Tasks(NamedTuple):
    first_charge: Ints  # of each cast, and one past the last
    first_task: Ints  # of each charge, and one past the last
    cast: Ints  # of each charge
    due: Ints
    charge: Ints  # of each task
    choices: Ints
    unit: Ints2D  # [task, choice]
    least: Ints2D
    most: Ints2D
    setup: Ints  # of each unit
    room: Ints
    closed: Ints2D  # [unit, minute]: how many of the minutes before this one are closed
    transfer: int
    max_wait: int
    waiting_weight: float


class Walk(NamedTuple):
    """In a state, EXTRA is the wait after a task, or what a casting takes beyond its least. BEGIN is a casting's."""

    state: Minutes
    saved: Minutes  # the state before the move
    best: Minutes
    used: Ints  # the tasks on each unit
    touched: Ints  # 1 for each charge that the move changes
    random: NDArray[np.unsignedinteger[Any]]  # 64 bits
    totals: Floats  # the state's cost, its minutes in breach, and the best cost without any


@kernel
def anneal(tasks: Tasks, walk: Walk, moves: int, temperature: float, penalty: float) -> None:
    """Make so many moves. A minute in breach costs the penalty."""
    state, saved, touched, totals = walk.state, walk.saved, walk.touched, walk.totals
    for _ in range(moves):
        _move(tasks, walk)
        cost, breach = 0.0, 0
        for charge in range(len(touched)):
            if touched[charge]:
                breach += _lay(tasks, walk, charge)
                cost += _cost(tasks, state, charge) - _cost(tasks, saved, charge)
        change = cost + penalty * breach
        keeps = change <= 0 or change < -temperature * math.log((1 + _below(walk, 1 << 30)) / (1 << 30))
        source, target = (state, saved) if keeps else (saved, state)
        for charge in range(len(touched)):
            if touched[charge]:
                touched[charge] = 0
                for task in range(tasks.first_task[charge], tasks.first_task[charge + 1]):
                    walk.used[state[UNIT, task]] -= 1
                    for row in range(6):
                        target[row, task] = source[row, task]
                    walk.used[state[UNIT, task]] += 1
        if keeps:
            totals[0] += cost
            totals[1] += breach
            if totals[1] == 0 and totals[0] < totals[2] - 1e-6:
                totals[2] = totals[0]
                for row in range(6):
                    for task in range(state.shape[1]):
                        walk.best[row, task] = state[row, task]


@inner
def _below(walk: Walk, limit: int) -> int:
    """A random number from a linear congruential generator, with Knuth's constants."""
    walk.random[0] = walk.random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(walk.random[0] >> np.uint64(33)) * limit >> 31)


@inner
def _shift(walk: Walk, scales: int) -> int:
    """Some minutes either way, up to a random power of two."""
    return (1 + _below(walk, 1 << _below(walk, scales))) * (2 * _below(walk, 2) - 1)


@inner
def _move(tasks: Tasks, walk: Walk) -> None:
    state, task, kind = walk.state, _below(walk, walk.state.shape[1]), _below(walk, 100)
    charge = tasks.charge[task]
    walk.touched[charge] = 1
    if task + 1 == tasks.first_task[charge + 1]:
        _move_cast(tasks, walk, task, kind)
    elif kind < 40 or tasks.choices[task] == 1:
        before = state[EXTRA, task]
        _wait(tasks, state, task, _shift(walk, 6))
        if task > tasks.first_task[charge] and _below(walk, 2):  # the steps before it stay where they are
            _wait(tasks, state, task - 1, before - state[EXTRA, task])
    else:
        choice = (state[CHOICE, task] + 1 + _below(walk, tasks.choices[task] - 1)) % tasks.choices[task]
        if kind >= 55:
            _exchange(tasks, walk, task, tasks.unit[task, choice], kind)
        state[CHOICE, task] = choice
        if _below(walk, 3) == 0:
            state[EXTRA, task] = _below(walk, 2) * _below(walk, tasks.max_wait + 1)


@inner
def _wait(tasks: Tasks, state: Minutes, task: int, more: int) -> None:
    state[EXTRA, task] = max(0, min(tasks.max_wait, state[EXTRA, task] + more))


@inner
def _exchange(tasks: Tasks, walk: Walk, task: int, unit: int, kind: int) -> None:
    """The task's unit and this one trade their tasks of about its time, or all their earlier ones, or all later."""
    state, own = walk.state, walk.state[UNIT, task]
    reach = 1 + _below(walk, state[END, task] - state[START, task])
    for other in range(state.shape[1]):
        if state[UNIT, other] == own or state[UNIT, other] == unit:
            after = state[START, other] - state[START, task]
            charge = tasks.charge[other]
            is_near = (after >= -reach or 80 <= kind < 90) and (after <= reach or kind >= 90)
            if is_near and other + 1 < tasks.first_task[charge + 1]:
                for choice in range(tasks.choices[other]):
                    if tasks.unit[other, choice] == own + unit - state[UNIT, other]:
                        state[CHOICE, other], walk.touched[charge] = choice, 1


@inner
def _move_cast(tasks: Tasks, walk: Walk, task: int, kind: int) -> None:
    """Shift the cast of this casting, give it another caster, or change this casting's length."""
    state, charge, holds = walk.state, tasks.charge[task], _below(walk, 2)
    choice, shift = np.int64(state[CHOICE, task]), 0
    spread = tasks.most[task, choice] - tasks.least[task, choice]
    if kind < 25 and tasks.choices[task] > 1:
        choice = (choice + 1 + _below(walk, tasks.choices[task] - 1)) % tasks.choices[task]
        for cast in range(len(tasks.first_charge) - 1):  # those on the new caster take the old one
            other = tasks.first_task[tasks.first_charge[cast] + 1] - 1
            if state[UNIT, other] == tasks.unit[task, choice] and kind < 20:
                for theirs in range(tasks.choices[other]):
                    if tasks.unit[other, theirs] == state[UNIT, task]:
                        _recast(tasks, walk, tasks.charge[other], theirs, 0, holds)
    elif kind < 60 and spread:
        state[EXTRA, task] = _below(walk, spread + 1)
    else:
        shift = _shift(walk, 10 if kind >= 90 else 4)
        for cast in range(len(tasks.first_charge) - 1 if 75 <= kind < 90 else 0):  # some other casts go along
            if cast != tasks.cast[charge] and _below(walk, 3):
                first = tasks.first_charge[cast]
                _recast(tasks, walk, first, np.int64(state[CHOICE, tasks.first_task[first + 1] - 1]), shift, holds)
    _recast(tasks, walk, charge, choice, shift, holds)


@inner
def _recast(tasks: Tasks, walk: Walk, pivot: int, choice: Whole, shift: int, holds: int) -> None:
    """Lay out a cast around one charge's casting. If it holds its early steps in place, their waits change instead."""
    state, cast = walk.state, tasks.cast[pivot]
    begin = state[BEGIN, tasks.first_task[pivot + 1] - 1] + shift
    for charge in range(tasks.first_charge[cast], tasks.first_charge[cast + 1]):
        task = tasks.first_task[charge + 1] - 1
        state[CHOICE, task], walk.touched[charge] = choice, 1
        state[EXTRA, task] = min(state[EXTRA, task], tasks.most[task, choice] - tasks.least[task, choice])
        if charge < pivot:
            begin -= tasks.least[task, choice] + state[EXTRA, task]
    for charge in range(tasks.first_charge[cast], tasks.first_charge[cast + 1]):
        task = tasks.first_task[charge + 1] - 1
        more = holds * (begin - state[BEGIN, task])
        for early in range(task - 1, tasks.first_task[charge] - 1, -1):
            before = state[EXTRA, early]
            _wait(tasks, state, early, more)
            more -= state[EXTRA, early] - before
        state[BEGIN, task] = begin
        begin += tasks.least[task, choice] + state[EXTRA, task]


@inner
def _lay(tasks: Tasks, walk: Walk, charge: int) -> int:
    """Work out the charge's times, and return the change in the minutes in breach."""
    state, casting = walk.state, tasks.first_task[charge + 1] - 1
    is_last = charge + 1 == tasks.first_charge[tasks.cast[charge] + 1]
    start, change = np.int64(state[BEGIN, casting]), 0
    for task in range(casting, tasks.first_task[charge] - 1, -1):
        unit, minutes = tasks.unit[task, state[CHOICE, task]], tasks.least[task, state[CHOICE, task]]
        if task == casting:
            minutes += state[EXTRA, task]
        else:
            start -= tasks.transfer + state[EXTRA, task] + minutes
        has_setup, old = is_last and task == casting, np.int64(state[UNIT, task])
        old_start, old_end = np.int64(state[START, task]), np.int64(state[END, task])
        end = start + minutes + has_setup * tasks.setup[unit]
        if unit != old or start != old_start or end != old_end:
            state[UNIT, task] = -1
            change += _overlap(state, unit, start, end) - _overlap(state, old, old_start, old_end)
            change += _closed(tasks, unit, start, start + minutes)
            change -= _closed(tasks, old, old_start, old_end - has_setup * tasks.setup[old])
            walk.used[old] -= 1
            change += _EXCESS_MIN * (int(walk.used[unit] >= tasks.room[unit]) - int(walk.used[old] >= tasks.room[old]))
            walk.used[unit] += 1
            state[UNIT, task], state[START, task], state[END, task] = unit, start, end
    return int(change)


@inner
def _overlap(state: Minutes, unit: Whole, start: Whole, end: Whole) -> int:
    total, own, low, high = np.int32(0), np.int32(unit), np.int32(start), np.int32(end)
    for task in range(state.shape[1]):
        shared = np.int32(min(high, state[END, task]) - max(low, state[START, task]))
        total = np.int32(total + max(np.int32(0), shared) * (state[UNIT, task] == own))
    return int(total)


@inner
def _closed(tasks: Tasks, unit: Whole, start: Whole, end: Whole) -> int:
    """The closed minutes of a stretch. Those outside the day count with their distance, which draws a cast back."""
    horizon = tasks.closed.shape[1] - 1
    inside = tasks.closed[unit, max(0, min(end, horizon))] - tasks.closed[unit, max(0, min(start, horizon))]
    return int(inside + _OUTSIDE_WEIGHT * (max(0, -start) + max(0, end - horizon)))


@inner
def _cost(tasks: Tasks, state: Minutes, charge: int) -> float:
    casting, waiting = tasks.first_task[charge + 1] - 1, 0
    for task in range(tasks.first_task[charge], casting):
        waiting += state[EXTRA, task]
    end = state[BEGIN, casting] + tasks.least[casting, state[CHOICE, casting]] + state[EXTRA, casting]
    return float(tasks.waiting_weight * waiting + (tasks.due[charge] != NOT_DUE) * abs(end - tasks.due[charge]))
