"""The time that each step keeps back, so that a run or a question ends by its deadline.

A deadline passes inwards, from the caller to the run, from the run to a move of the search, and from a move to a job.
Each keeps back the time for what it must do after the inner one has ended. The sections here are in that order.

Each figure is an allowance for the work that its comment names, on the synthetic example days. Most have a fixed part,
and a part that grows with the day or the plan. Those that take a measured time adapt to the machine. To judge a
change, compare wall times with deadlines in the benchmarks.
"""

from platemill.model.day import Day

# The caller


def command_closing_s(day: Day, start_s: float) -> float:
    """For `plan` and `replan` to fetch the plan, write every output and exit, with about as much again to spare.

    `start_s` is what the command took to start. A machine that is slow to start gets up to three times as long.
    """
    orders = len(day.orders)
    cast_t = sum(caster.capacity_charges * caster.max_charge_t for caster in day.plant.casters)
    usual_sheet_t = 9
    sheets = min(cast_t / usual_sheet_t + len(day.stock), sum(map(day.most_plates, day.orders)))
    usual_start_s = 1.1 + 2e-5 * orders  # on the machine on which the last line's figures hold
    slowness = min(3, max(1, start_s / usual_start_s))
    return slowness * (0.45 + 7e-5 * orders + 2.5e-4 * sheets)


# Of that time, what a command may not spend on waiting for the coordinator. It is for writing the outputs.
WRITING_FRACTION = 0.6


def question_command_closing_s(plans: int, sheets: int) -> float:
    """For `explain` and `quote` to write so many plans, of so many sheets each, and to exit."""
    exit_s = 0.3
    writing_s = 0.3 + 6e-4 * sheets
    return exit_s + plans * writing_s


def timetable_command_closing_s(deadline_s: float) -> float:
    """For `timetable` to start and to write its file, and a fiftieth of the deadline since solvers stop late."""
    return 1 + 0.02 * deadline_s


def library_closing_s(orders: int) -> float:
    """For the library to end its workers and return the result."""
    return 0.3 + 2e-5 * orders


# The run, or the question

METHOD_OVERRUN_S = 0.3  # by which the method may miss the end that it aims for, before it is cancelled


def last_save_s(*, check_s: float, check_cpu_s: float, store_s: float) -> float:
    """For the last check and save of a plan, from what one took while the search ran.

    It is twice the work. The last check has no search to wait for, so that wait is not doubled.
    """
    return max(check_s, 2 * check_cpu_s) + 2 * store_s


def run_closing_s(deadline_s: float, saving_s: float) -> float:
    """For a run to stop its method and then take `saving_s` over its plan. The search keeps most of any deadline."""
    stopping_s = 0.2
    return min(stopping_s + saving_s, 0.3 * deadline_s)


def question_closing_s(orders: int) -> float:
    """For a question to check and send its last answer."""
    return 0.3 + 3e-4 * orders


# The pattern checker

# A trial stops asking this much before its own end, so that it is the checker that is named when the time is up.
CHECKER_LEAD_S = 0.2


def kept_casts_asking_s(run_s: float) -> float:
    """The most for judging a replan's kept casts: half of the run, and less than the minute that a client waits."""
    return min(45, run_s / 2)


def mending_s(run_s: float, *, asking_s: float, refill_s: float) -> float:
    """For a plan to be judged, and for its rejected mother plates to be replaced.

    `asking_s` is the time to ask about each of them once, and `refill_s` that of one refill. Mending usually takes
    one and a half such asks and four rounds, each a second longer than its refill. It gets at least a quarter of the
    run, since even where it is not needed, its first rounds gain more than the search's last.
    """
    usual_s = 1.5 * asking_s + 4 * (1 + refill_s)
    return max(asking_s, 0.25 * run_s, min(0.6 * run_s, usual_s))


def publishing_s(mother_plates: int) -> float:
    """For the approved part of a draft to be found, checked and published."""
    return 0.1 + 4e-4 * mother_plates


# A move of the search

INSERTION_CLOSING_S = 0.4  # as `move_closing_s`, for the few charges that are redesigned around one order

# Of the time left, the most for arranging a filling's casts. The filling is lost if they are not arranged in time.
ARRANGING_FRACTION = 0.3


def move_closing_s(charges: float, orders: int) -> float:
    """For a move, after its filling, to arrange the cast slabs of its charges and to check the plan."""
    return 0.35 + 0.012 * charges + 3e-5 * orders


# A job

# A job that solves the master problem searches for this fraction of its seconds. The rest is for turning its choice
# into slabs and sending them.
SEARCHING_FRACTION = 0.92


def job_s(work: float) -> float:
    """The seconds of a job that stands for this much work, in a run without an effort.

    They cover what the job does not search for, and reading its request. A job with no work is greedy: it ends by
    itself, and is of little use if it is cut short, so its limit is generous.
    """
    return 1.08 * work + 0.15 if work else 2
