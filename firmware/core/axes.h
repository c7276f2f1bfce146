/* The two axes, and the units of time that the core counts in. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "protocol.h"

enum { X, Z, AXIS_COUNT };
#define AXIS_BIT(axis) ((uint8_t)((axis) + 1)) /* its bit in `Axes`, and its switch's in `Inputs` */

#define TICKS_PER_S 40000L /* the interrupt: one step at most on each axis */
#define BEAT_TICKS 16      /* the axes' speeds are constant this long */
#define SLICE_TICKS 64     /* the main loop works out this much motion at a time */
#define SLICE_S ((float)SLICE_TICKS / TICKS_PER_S)
#define TICKS_IN_MS(ms) ((uint32_t)(ms) * (TICKS_PER_S / 1000))

/* The plan clock counts finer than plan ticks. Here a rate is its advance in one slice. */
#define CLOCK_PER_PLAN_TICK 100
#define CLOCK_PER_SLICE (CLOCK_PER_PLAN_TICK * SLICE_TICKS * PLAN_TICKS_PER_S / TICKS_PER_S)

_Static_assert(MAX_STEP_RATE_HZ <= TICKS_PER_S, "an axis steps once a tick at most");
#define MOST_SUBSTEPS_PER_SLICE (MAX_STEP_RATE_HZ * SLICE_TICKS / TICKS_PER_S * SUBSTEPS)

/* Where an axis is to be at the end of a slice, in substeps from the motion's first step count.
 * At the fraction f of the slice it trails the straight line by bend * f * (1 - f). */
typedef struct {
    int32_t position;
    int32_t bend;
} Waypoint;

/* Positions wrap, so that a motion may be of any length. */
static inline int32_t wrapped_sum(int32_t a, int32_t b)
{
    return (int32_t)((uint32_t)a + (uint32_t)b);
}

static inline int32_t wrapped_difference(int32_t a, int32_t b)
{
    return (int32_t)((uint32_t)a - (uint32_t)b);
}

static inline int32_t clamp(int32_t value, int32_t limit)
{
    return value > limit ? limit : value < -limit ? -limit : value;
}
