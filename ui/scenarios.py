"""What can be done with scenarios: run, change by hand, copy, rename, delete and judge anew."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ..solvers.errors import PlanningError
from ..solvers.language import tr
from .questions import completed, obstacle, questions
from .session import Session
from .study.bench import Bench
from .study.plans import in_use, sites_with
from .study.record import BY_HAND, TODAY, Outcome, Plan, Request, Scenario, Site
from .study.solve import solve

_NO_OUTCOME = Outcome("", "", "", {})


class Scenarios:
    """While a scenario is shown, the form holds its request. Any other request shows today."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._forget()
        session.opened.connect(self._forget)

    def _forget(self) -> None:
        self._editing: Scenario | None = None  # changed by hand, and not yet judged
        self._earlier: dict[int, list[Plan]] = {}
        self._last_number = 0
        self._searched: list[Site] = []  # by the latest run

    @property
    def shown(self) -> Scenario | None:
        return self._session.study.scenario(self._session.study.shown)

    @property
    def plan(self) -> Plan:
        """The one that a change by hand starts from."""
        scenario = self._editing or self.shown
        return in_use(self._session.study.today) if scenario is None else scenario.plan

    @property
    def provisional(self) -> list[Site]:
        """The bases of the best plan that a running search has found."""
        worker = self._session.worker
        vehicles, job = worker.best_so_far, worker.current
        if vehicles is None or job is None or job.key != "solve":
            return []
        return [site for site, count in zip(self._searched, vehicles) if count]

    @property
    def can_undo(self) -> bool:
        return self.shown is not None and bool(self._earlier.get(self.shown.number))

    def outdated(self) -> list[Scenario]:
        study = self._session.study
        fingerprint = study.fingerprint
        return [one for one in study.scenarios if one.outcome.inputs != fingerprint]

    def show(self, number: int) -> None:
        scenario = self._session.study.scenario(number)
        if self._editing is not None and self._editing.number != number:
            self._editing = None
        if scenario is None:
            self._session.change(shown=TODAY)
        else:
            self._session.change(shown=number, request=scenario.request)

    def ask(self, request: Request) -> None:
        study = self._session.study
        whole, fingerprint = completed(request, study), study.fingerprint
        same = [one for one in study.scenarios if (one.request, one.inputs) == (whole, fingerprint)]
        self._editing, self._session.message = None, ""
        self._session.change(request=request, shown=same[-1].number if same else TODAY)

    def run(self) -> None:
        session, judge = self._session, self._session.judge
        asked, number = session.study.request, self._new_number()
        request = completed(asked, session.study)
        if text := obstacle(request, session.study):
            session.say(text, is_error=True)
            return
        question = questions()[request.question]

        def work(bench: Bench) -> Scenario:
            self._searched = sites_with(bench.study, request.required)
            answer = solve(bench, request)
            outcome = judge.outcome(bench, number, answer.plan)
            said = {*bench.monitor.warnings, *bench.study.data_warnings}
            fleet = sum(base.vehicles for base in answer.plan)
            return Scenario(
                number,
                question.name_of(request, fleet),
                request,
                answer.plan,
                outcome,
                bench.study.fingerprint,
                answer.remark,
                tuple(text for text in answer.warnings if text not in said),
                answer.choices,
                answer.steps,
            )

        def done(scenario: Scenario) -> None:
            # If the form has moved on meanwhile, the answer waits on the page Compare.
            is_awaited = completed(session.study.request, session.study) == request
            self._keep(scenario, show=is_awaited)
            if not is_awaited:
                session.say(tr("The run has ended. Its plan is on the page Compare."))

        session.say()
        session.follow_up()
        session.submit("solve", question.text, work, done)

    def edit(self, plan: Plan) -> None:
        """A model's scenario stays as it is, and a copy of it takes the change."""
        if not plan:
            self._session.say(tr("A plan needs at least one vehicle."), is_error=True)
            return
        scenario, before = self._editing or self.shown, self.plan
        if scenario is None or scenario.request.question != BY_HAND:
            name = questions()[BY_HAND].short
            request = replace(self._session.study.request, question=BY_HAND, settings={})
            scenario = Scenario(self._new_number(), name, request, plan, _NO_OUTCOME)
        self._earlier.setdefault(scenario.number, []).append(before)
        self._edit(replace(scenario, plan=plan))

    def undo(self) -> None:
        scenario = self.shown
        if scenario is not None and self.can_undo:
            self._edit(replace(scenario, plan=self._earlier[scenario.number].pop()))

    def pick(self, position: int) -> None:
        """Another plan of the front that is shown."""
        if self.shown is not None:
            self._judge(replace(self.shown, plan=self.shown.choices[position].plan), False)

    def copy(self) -> None:
        if self.shown is not None:
            self._judge(replace(self.shown, number=self._new_number()), True, lambda _: True)

    def rename(self, number: int, name: str) -> None:
        study, scenario = self._session.study, self._session.study.scenario(number)
        if scenario is not None and name.strip():
            scenario = replace(scenario, name=study.free_name(name.strip(), number))
            study = study.with_scenario(scenario)
        self._session.keeper.change(study)

    def delete(self) -> None:
        session, gone = self._session, self.shown
        if gone is not None:
            self._editing = None
            session.worker.drop(f"scenario {gone.number}")
            left = tuple(one for one in session.study.scenarios if one.number != gone.number)
            session.change(scenarios=left, shown=TODAY)
            self.show(left[-1].number if left else TODAY)

    def update(self) -> None:
        """Judge anew, on the present inputs, each plan that was judged on others."""
        self._session.say()
        self._session.follow_up()
        for scenario in self.outdated():
            if not self._session.worker.has(f"scenario {scenario.number}"):
                self._judge(scenario, True)

    def _new_number(self) -> int:
        self._last_number = max(self._last_number, self._session.study.last_number) + 1
        return self._last_number

    def _edit(self, scenario: Scenario) -> None:
        def is_awaited(_: Scenario) -> bool:
            is_latest = self._editing is scenario
            self._editing = None if is_latest else self._editing
            return is_latest

        self._editing = scenario
        self._session.say()
        self._judge(scenario, False, is_awaited)

    def _judge(
        self,
        scenario: Scenario,
        simulate: bool,
        shows: Callable[[Scenario], bool] = lambda _: False,
    ) -> None:
        """Without `simulate` the coverage comes first, and the forecast after it."""
        session, judge = self._session, self._session.judge

        def work(bench: Bench) -> Scenario:
            plan = judge.named(bench, scenario.plan)
            outcome = judge.outcome(bench, scenario.number, plan, simulate)
            return replace(scenario, plan=plan, outcome=outcome)

        def done(judged: Scenario) -> None:
            self._keep(judged, shows(judged))
            if not judged.outcome.inputs:
                self._judge(judged, True)

        def failed(error: PlanningError) -> None:
            if self._editing is scenario:
                self._editing = None
                del self._earlier[scenario.number][-1:]
            session.report(error)

        title = tr("Working out the figures of {name}", name=scenario.name)
        session.submit(f"scenario {scenario.number}", title, work, done, failed)

    def _keep(self, scenario: Scenario, show: bool) -> None:
        study = self._session.study
        known = study.scenario(scenario.number)  # it may have been renamed meanwhile
        name = known.name if known else study.free_name(scenario.name)
        study = study.with_scenario(replace(scenario, name=name))
        if show:
            study = replace(study, shown=scenario.number, request=scenario.request)
        self._session.keeper.change(study)
