/* What the axes are doing, and where each slice comes from. */
#pragma once

#include "axes.h"

/* A `State`. It tells of the pins, which run a few milliseconds behind the planning. */
uint8_t motion_state(void);

void motion_configure(const Configure *configure);
void motion_start(const Start *start);
void motion_arm(const Arm *arm);

/* While it waits for the host, a timed motion holds and no pass begins. */
void motion_wait(bool waits);
bool motion_is_waiting(void);

/* Under control, and then drop the queue. */
void motion_stop(void);

/* At once. */
void motion_halt(void);

/* Plans the next slice if it is wanted. Returns an `Alarm`. */
uint8_t motion_poll(void);
