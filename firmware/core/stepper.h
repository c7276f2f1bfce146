/* Keeps the interrupt supplied with beats, moving or not, and knows where the axes are. */
#pragma once

#include "axes.h"

void stepper_invert(uint8_t axes);

void stepper_plan_closely(bool closely);
bool stepper_wants_slice(void);

/* The tick at which the next slice will end. */
uint32_t stepper_slice_end(void);

/* At rest: waypoints count from the present step count, and the axis stands at `substeps`. */
void stepper_begin(uint8_t axis, int8_t substeps);

/* Plans the next slice. False if it is too fast; a slice of rest is then still wanted. */
bool stepper_move(const Waypoint waypoints[AXIS_COUNT]);
void stepper_stay(void);

/* Forgets all that is planned, and lets a tripped interrupt go on. */
void stepper_halt(void);

/* Every planned step has left the pins. */
bool stepper_at_rest(void);

/* The last waypoint, and the substeps of the slice that led to it. */
int32_t stepper_planned(uint8_t axis);
int16_t stepper_speed(uint8_t axis);

/* The waypoint that stands for a step count. */
int32_t stepper_waypoint_of(uint8_t axis, int32_t steps);

int32_t stepper_steps(uint8_t axis);
void stepper_set_steps(uint8_t axis, int32_t steps);

/* The step count that the axis had, a moment ago, when the interrupt's was `count`. */
int32_t stepper_widen(uint8_t axis, uint16_t count);
