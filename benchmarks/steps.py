"""Make every step's time and the board's segments for a program, and print how many of each."""

import json
import sys

from benchmarks.common import INI
from controller.boards.own.segments import pack
from controller.job.placing import Job
from controller.planning.planner import plan_program
from controller.planning.stages import Motion
from controller.pulses.generation import PulseGenerator

job = Job.load(sys.argv[1], {"machine": INI})
pulses = PulseGenerator(job.machine)
steps = segments = 0
for stage in plan_program(job.program, job.machine).stages:
    if isinstance(stage, Motion):
        for burst in pulses.bursts(stage.trajectory):
            steps += sum(map(len, burst.steps.values()))
        segments += sum(1 for _ in pack(stage.trajectory, job.machine))
print(json.dumps({"steps": steps, "segments": segments}))
