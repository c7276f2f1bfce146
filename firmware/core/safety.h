/* Alarms, switches, the host's heartbeat, and the outputs that depend on them. */
#pragma once

#include "axes.h"

void safety_init(void);
void safety_poll(void);

void safety_raise(uint8_t alarm);
void safety_clear(void);
uint8_t safety_alarm(void);

void safety_set_patience(uint16_t patience_ms);
void safety_heard_host(void);
void safety_lose_host(void);

/* Sets which switches raise alarms. False if one of them is already active, and has raised its. */
bool safety_watch_limits(uint8_t ignored_axes);

void safety_enable_drives(void);
void safety_set_outputs(uint8_t outputs, uint8_t spindle_duty);
uint8_t safety_outputs(void);

void safety_set_homed(bool homed);
bool safety_homed(void);
