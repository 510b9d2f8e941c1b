"""Following a run of `plan` or `replan` to its end, early enough that its plan can be written by the deadline."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from platemill.budget.reserves import WRITING_FRACTION, command_closing_s
from platemill.cli import STARTED
from platemill.cli.commands.day.private_stack import STOP_SIGNALS, PrivateStack
from platemill.cli.errors import CommandError, refusal
from platemill.cli.progress import Progress
from platemill.model.day import Day
from platemill.model.objective import Wishes
from platemill.model.plan import Plan, StopReason
from platemill.model.questions import PlanSource
from platemill.model.runs import Run, RunOptions, Steadiness
from platemill.model.settings import MIN_DEADLINE_S
from platemill.rpc.client import Client, ServerError

_MAX_START_FRACTION = 0.5  # of the deadline, after which the run begins with the workers that there are
_MIN_COPY_GAP_S = 4
_STARTING_S = 60  # for the call that starts a run


@contextmanager
def following(private: PrivateStack, deadline_s: float) -> Iterator["RunFollower"]:
    with Client(private.stack.wait_for_address(min(60, deadline_s)), token=private.token) as client:
        _wait_for_workers(client, private.stack.workers, min(60, _MAX_START_FRACTION * deadline_s))
        try:
            yield RunFollower(client)
        except ServerError as error:
            raise CommandError(str(error)) from None


class RunFollower:
    """Starts runs and waits for them. It keeps a copy of the plan, in case the coordinator stops answering."""

    def __init__(self, client: Client) -> None:
        self._client, self._start_s = client, _elapsed_s()
        self._cutoff_s = 0.0
        self._copy: Plan | None = None
        self.interrupted = False

    def run(
        self, day: Day, options: RunOptions, replan: tuple[PlanSource, Steadiness] | None = None, *, fraction: float = 1
    ) -> tuple[Day, Run, Plan]:
        """The day as planned, the run and its plan, in this fraction of the time left. From here on, Ctrl-C cancels."""
        client = self._client
        reserve_s = command_closing_s(day, self._start_s)
        later_runs_s = (1 - fraction) * max(0, options.deadline_s - _elapsed_s())
        deadline_s = max(MIN_DEADLINE_S, options.deadline_s - later_runs_s)
        options = replace(options, deadline_s=deadline_s, reserved_s=min(deadline_s, _elapsed_s() + reserve_s))
        self._cutoff_s = deadline_s - WRITING_FRACTION * reserve_s
        self._copy = None
        client.timeout_s = _STARTING_S
        try:
            if replan:
                self._run = client.replan_run(replan[0], options, steadiness=replan[1], day=day)
            else:
                self._run = client.start_run(options, day=day)
        except ServerError as error:
            raise refusal(error.code, str(error)) from None
        for number in STOP_SIGNALS:
            signal.signal(number, self._interrupt)
        run, plan = self._outcome(options)
        plant = replace(day.plant, objective=plan.objective or day.plant.objective)
        return replace(day, plant=plant, wishes=plan.wishes or Wishes()), run, plan

    def _outcome(self, options: RunOptions) -> tuple[Run, Plan]:
        with Progress() as progress:
            while True:
                try:
                    self._follow(progress, copy_gap_s=max(_MIN_COPY_GAP_S, options.deadline_s / 20))
                    return self._run, self._timed().get_plan(self._run.run_id)
                except ServerError as error:
                    if error.code not in ("UNAVAILABLE", "DEADLINE_EXCEEDED", "CANCELLED"):
                        raise
                    if _elapsed_s() < self._cutoff_s:
                        time.sleep(0.1)  # the stack is replacing the coordinator
                    elif self._copy:
                        return self._fall_back(self._copy)
                    else:
                        raise

    def _follow(self, progress: Progress, copy_gap_s: float) -> None:
        run_id, copied_s = self._run.run_id, _elapsed_s()
        for run in self._client.watch_run(run_id, timeout_s=self._timed().timeout_s):
            self._run = run
            progress.show(self._run)
            if self._run.ended:
                return
            if self.interrupted:
                self._run = self._timed().cancel_run(run_id)
                return
            if _elapsed_s() > copied_s + copy_gap_s:
                copied_s = _elapsed_s()
                with suppress(ServerError):
                    plan = self._timed().get_plan(run_id)
                    self._copy = plan if plan.casts or plan.stock else None  # an empty one must not pass for the result

    def _fall_back(self, plan: Plan) -> tuple[Run, Plan]:
        problem = "the coordinator did not answer in time, so this is an earlier plan of the run"
        reason = StopReason.DEADLINE.value
        run = replace(self._run, state="finished", metrics=plan.metrics, stop_reason=reason, degraded=True)
        plan = replace(plan, stop_reason=reason, notes=(*plan.notes, f"The run was degraded: {problem}"))
        return replace(run, problems=(*run.problems, problem)), plan

    def _timed(self) -> Client:
        # A start so slow that it has used up the deadline must still end with a plan.
        self._client.timeout_s = max(self._cutoff_s - _elapsed_s(), 0.1 if self._copy else 5)
        return self._client

    def _interrupt(self, *_: object) -> None:
        self.interrupted = True


def _wait_for_workers(client: Client, count: int, patience_s: float) -> None:
    """A run that is limited by work must see the same number of workers each time."""
    while True:
        try:
            if len(client.get_status().workers) >= count or _elapsed_s() > patience_s:
                return
        except ServerError as error:
            if _elapsed_s() > 2 * patience_s:
                raise CommandError(str(error)) from None
        time.sleep(0.02)


def _elapsed_s() -> float:
    return time.monotonic() - STARTED
