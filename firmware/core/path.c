#include "path.h"

#include <math.h>

#include "queue.h"

static int32_t start[AXIS_COUNT]; /* of the present segment; exact, so no rounding adds up */
static uint32_t elapsed;
static Curve curve;
static bool curve_is_current;
static int32_t slice_bends[AXIS_COUNT]; /* over a whole slice, for the last segment played */

static uint32_t duration(const Segment *segment)
{
    return plan_ticks_of(segment) * CLOCK_PER_PLAN_TICK;
}

void path_begin(int8_t x_substeps, int8_t z_substeps)
{
    start[X] = x_substeps;
    start[Z] = z_substeps;
    elapsed = 0;
    curve_is_current = false;
    slice_bends[X] = slice_bends[Z] = 0;
}

static void shape(uint8_t axis, int32_t travel, int32_t bend)
{
    curve.slope[axis] = (float)(travel - bend);
    curve.bend[axis] = (float)bend;
}

const Curve *path_curve(void)
{
    if (!curve_is_current) {
        const Segment *segment = queue_head();
        shape(X, from_i24(segment->x_travel), from_i24(segment->x_bend));
        shape(Z, from_i24(segment->z_travel), from_i24(segment->z_bend));
        curve.u = 0;
        curve.u_per_clock = 1 / (float)duration(segment);
        curve.serial++;
        curve_is_current = true;
    }
    return &curve;
}

static bool pass_finished_segments(void)
{
    const Segment *segment;
    while ((segment = queue_head())) {
        if (elapsed < duration(segment))
            return false;
        elapsed -= duration(segment);
        start[X] = wrapped_sum(start[X], from_i24(segment->x_travel));
        start[Z] = wrapped_sum(start[Z], from_i24(segment->z_travel));
        curve_is_current = false;
        bool last = segment->flags & SEGMENT_FLAGS_LAST;
        queue_pop();
        if (last) {
            elapsed = 0;
            return true;
        }
    }
    elapsed = 0;
    return false;
}

/* A slice in which a segment begins bends by both that and the one before. To be true at its
 * middle, the one with the fraction f of it, up to a half, has the share 2 f^2. */
static int32_t blend(int32_t before, int32_t after, uint8_t eighths_after)
{
    static const uint8_t sixteenths[] = {0, 1, 3, 6, 10, 13, 15, 16};
    return before + (after - before) * sixteenths[eighths_after] / 16;
}

static void add_part_of_segment(uint16_t clock, Waypoint waypoints[AXIS_COUNT])
{
    float u = (float)elapsed * path_curve()->u_per_clock;
    bool began = elapsed < clock;
    uint8_t eighths = began ? (uint8_t)((uint16_t)elapsed / (clock / 8 + 1)) : 0;
    float gone = began ? fminf(clock * curve.u_per_clock, 1) : u - curve.u;
    float gone_squared = gone * gone;
    curve.u = u;
    for (uint8_t axis = 0; axis < AXIS_COUNT; axis++) {
        float bend = curve.bend[axis];
        int32_t substeps = (int32_t)lroundf(u * (curve.slope[axis] + bend * u));
        waypoints[axis].position = wrapped_sum(start[axis], substeps);
        int32_t own = (int32_t)(bend * gone_squared);
        waypoints[axis].bend = began ? blend(slice_bends[axis], own, eighths) : own;
        slice_bends[axis] = own;
    }
}

bool path_advance(uint16_t clock, Waypoint waypoints[AXIS_COUNT])
{
    elapsed += clock;
    bool ended = pass_finished_segments();
    for (uint8_t axis = 0; axis < AXIS_COUNT; axis++)
        waypoints[axis] = (Waypoint){start[axis], slice_bends[axis]};
    if (elapsed)
        add_part_of_segment(clock, waypoints);
    return ended;
}

uint32_t path_elapsed(void)
{
    return elapsed;
}
