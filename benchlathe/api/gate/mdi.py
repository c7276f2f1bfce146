"""The check of lines typed by hand."""

from dataclasses import replace

from benchlathe.api.gate.surroundings import HITS_A_FIXTURE, HITS_THE_BAR, Surroundings, errors_of
from benchlathe.api.gate.verdict import Verdict
from controller.findings import Finding, Severity
from gcode import Program

_GUESSED_BAR = "The bar is only a guess from the last program, so this goes ahead."
_NO_BAR = "No bar is set, so the jaws are taken to be wide open."


def judge_typed(around: Surroundings, program: Program) -> Verdict:
    """A tool that no table describes gets the benefit of the doubt as to which way it faces."""
    likeliest, *others = around.orientations
    verdict = around.judge(program, likeliest)
    if errors_of(verdict, HITS_THE_BAR) and not errors_of(verdict, HITS_A_FIXTURE):
        rivals = (around.judge(program, orientation) for orientation in others)
        verdict = next((rival for rival in rivals if not rival.objections()), verdict)
    findings = [_qualified(finding, around) for finding in verdict.simulation.findings]
    return replace(verdict, simulation=replace(verdict.simulation, findings=findings))


def _qualified(finding: Finding, around: Surroundings) -> Finding:
    bar = around.state.work.bar
    if bar is None and finding.kind in HITS_A_FIXTURE:
        return replace(finding, message=f"{finding.message} {_NO_BAR}")
    rests_on_the_bar = finding.time_s is not None and finding.kind not in HITS_A_FIXTURE
    if bar and bar.guessed and rests_on_the_bar and finding.severity is Severity.ERROR:
        return replace(
            finding, severity=Severity.WARNING, message=f"{finding.message} {_GUESSED_BAR}"
        )
    return finding
