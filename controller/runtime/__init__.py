"""Carrying out a plan: the runner, supervision, homing, jogs and the operator's controls."""
