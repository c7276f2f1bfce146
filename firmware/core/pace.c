/* At the rate r, an axis whose plan has speed v and acceleration a accelerates by
 *
 *     r^2 * a + r' * v.
 *
 * Divided by the axis's limit A, that is r^2 * load + r' * stop, where `stop` is the time in which
 * the axis could come to rest from v. The rate changes as fast as keeps this within 1 on both axes.
 * At rest `stop` is 0, and the rate jumps.
 *
 * With t of plan time left before a place where the board must rest, r^2 <= t / stop brings it to
 * rest just there. That brakes at half the limit on a straight line, which leaves the other half
 * for curves, and it leaves alone a plan that itself comes to rest there.
 *
 * Working this out takes a small chip most of a slice, so each decision stands for a few, over
 * which the rate changes evenly. Time is in slices here.
 */
#include "pace.h"

#include <math.h>

#include "path.h"
#include "queue.h"

#define FULL ((uint16_t)CLOCK_PER_SLICE)
#define LEAST_BRAKING 0.25f /* of the limit, even where the plan uses it all: a hold must bite */
#define LASTING_SHARE 0.8f  /* of what the plan frees, which dwindles as the rate falls */
#define SUDDEN_STOP 3.0f    /* slices' worth of braking that may come at once, at the barrier */
#define DECISION_SLICES 3
#define LONG_SEGMENT_SLICES 8
#define MOST_STEADY_SLICES 100

typedef struct {
    float per_acceleration;
    float first_stop, stop_per_u, load; /* for the present segment, signed as the axis is */
    float stop;
} Axis;

static Axis axes[AXIS_COUNT];
static uint8_t curve_serial;
static bool curve_is_known;
static uint16_t rates_asked[PACE_PER_REVOLUTION + 1];
static struct {
    bool is_set;
    uint8_t segments_done;
} barrier;
static uint16_t rate;
static struct {
    uint16_t asked;
    uint16_t goal;
    uint16_t step;
    uint8_t slices_left;
    float stop; /* of the axis that takes longer */
} decision;

void pace_configure(uint8_t axis, float acceleration)
{
    axes[axis].per_acceleration = 1 / acceleration;
}

static uint16_t per_slice(uint16_t wire_rate)
{
    return wire_rate >= FULL_RATE ? FULL : (uint16_t)((uint32_t)wire_rate * FULL / FULL_RATE);
}

void pace_control(const Control *control)
{
    bool has_barrier = control->flags & CONTROL_FLAGS_BARRIER;
    if (has_barrier != barrier.is_set || control->barrier != barrier.segments_done)
        decision.slices_left = 0;
    barrier.is_set = has_barrier;
    barrier.segments_done = control->barrier;
    bool hold = control->flags & CONTROL_FLAGS_HOLD;
    rates_asked[PACE_RAPID] = hold ? 0 : per_slice(control->rapid_rate);
    rates_asked[PACE_FEED] = hold ? 0 : per_slice(control->feed_rate);
    rates_asked[PACE_PER_REVOLUTION] = hold ? 0 : per_slice(control->per_revolution_rate);
}

void pace_begin(void)
{
    rate = 0;
    decision.slices_left = 0;
    curve_is_known = false;
}

/* How far the plan clock may still go. */
static uint32_t room_ahead(void)
{
    int8_t segments = QUEUE_SEGMENTS;
    if (barrier.is_set)
        segments = (int8_t)(barrier.segments_done - queue_done());
    if (segments <= 0)
        return 0;
    uint32_t plan_ticks = queue_plan_ticks((uint8_t)segments);
    if (plan_ticks >= QUEUE_UNLIMITED / CLOCK_PER_PLAN_TICK)
        return QUEUE_UNLIMITED;
    return plan_ticks * CLOCK_PER_PLAN_TICK - path_elapsed();
}

static void learn(const Curve *curve)
{
    float u_per_slice = curve->u_per_clock * FULL;
    for (uint8_t index = 0; index < AXIS_COUNT; index++) {
        Axis *axis = &axes[index];
        float scale = u_per_slice * axis->per_acceleration;
        axis->first_stop = curve->slope[index] * scale;
        axis->stop_per_u = curve->bend[index] * (scale + scale);
        axis->load = axis->stop_per_u * u_per_slice;
    }
    curve_serial = curve->serial;
    curve_is_known = true;
}

/* As they will be when the plan clock has gone `ahead`. Returns the axis that takes longer. */
static uint8_t find_stops(uint16_t ahead)
{
    const Curve *curve = path_curve();
    if (!curve_is_known || curve->serial != curve_serial)
        learn(curve);
    float u = curve->u + ahead * curve->u_per_clock;
    for (Axis *axis = axes; axis < axes + AXIS_COUNT; axis++)
        axis->stop = axis->first_stop + axis->stop_per_u * u;
    return fabsf(axes[Z].stop) > fabsf(axes[X].stop) ? Z : X;
}

static uint16_t within_room(uint16_t wanted, uint32_t room, float stop)
{
    if (room == QUEUE_UNLIMITED)
        return wanted;
    float squared = (float)room * FULL;
    if ((float)((uint32_t)wanted * wanted) * stop <= squared)
        return wanted;
    uint16_t most = (uint16_t)sqrtf(squared / stop);
    return most ? most : 1;
}

/* As much of a slice's change of rate as one axis can take. FULL stands for its limit. */
static float bearable(const Axis *axis, float change, bool slowing, float rate_squared)
{
    float used = rate_squared * axis->load;
    float freed = slowing == !signbit(axis->stop) ? used : -used;
    float budget = FULL + (signbit(freed) ? freed : freed * LASTING_SHARE);
    budget = fmaxf(budget, slowing ? LEAST_BRAKING * FULL : 0);
    float stop = fabsf(axis->stop);
    return change * stop > budget ? budget / stop : change;
}

static uint16_t step_towards(uint16_t goal, uint8_t slices, uint8_t slower)
{
    bool slowing = goal < rate;
    float rate_squared = (float)((uint32_t)rate * rate) * (1.0f / FULL);
    uint16_t gap = slowing ? rate - goal : goal - rate;
    float change = (uint16_t)(gap + slices - 1) / slices;
    change = bearable(&axes[slower], change, slowing, rate_squared);
    change = bearable(&axes[!slower], change, slowing, rate_squared);
    uint16_t whole = (uint16_t)change;
    return whole || !slowing ? whole : 1;
}

/* In one slice the room shrinks by one at most, and the stop grows by one at most. */
static uint8_t steady_slices(uint32_t room, float stop)
{
    int32_t spare = (int32_t)((float)room * (1.0f / FULL) - stop) / 2;
    return spare < DECISION_SLICES ? DECISION_SLICES : (uint8_t)clamp(spare, MOST_STEADY_SLICES);
}

/* The plan's acceleration may jump there. Short segments are parts of smooth curves. */
static bool long_segment_ends_soon(const Segment *segment)
{
    uint32_t duration = plan_ticks_of(segment) * CLOCK_PER_PLAN_TICK;
    return duration > LONG_SEGMENT_SLICES * (uint32_t)FULL
           && duration - path_elapsed() < DECISION_SLICES * (uint32_t)rate;
}

static void decide(uint16_t asked, uint32_t room)
{
    bool hasty = room < 2 * DECISION_SLICES * (uint32_t)rate
                 || long_segment_ends_soon(queue_head());
    uint8_t slower = find_stops(hasty ? 0 : rate + rate / 2);
    float stop = fabsf(axes[slower].stop);
    hasty |= stop < 1;
    uint8_t slices = hasty ? 1 : DECISION_SLICES;
    uint32_t room_then = hasty || room == QUEUE_UNLIMITED ? room : room - (slices - 1UL) * rate;
    decision.asked = asked;
    decision.goal = asked ? within_room(asked, room_then, stop) : 0;
    decision.step = decision.goal == rate ? 0 : step_towards(decision.goal, slices, slower);
    bool steady = !hasty && rate == asked && decision.goal == asked;
    decision.slices_left = steady ? steady_slices(room, stop) : slices;
    decision.stop = stop;
}

static void follow_decision(void)
{
    decision.slices_left--;
    if (decision.goal < rate)
        rate = rate - decision.goal > decision.step ? rate - decision.step : decision.goal;
    else
        rate = decision.goal - rate > decision.step ? rate + decision.step : decision.goal;
}

uint16_t pace_next(bool braking)
{
    const Segment *segment = queue_head();
    uint32_t room = room_ahead();
    bool halting = braking || !segment || !room;
    uint16_t asked = halting ? 0 : rates_asked[segment->flags & SEGMENT_FLAGS_PACE];
    if (!segment)
        rate = 0;
    if (rate == asked && (!asked || room == QUEUE_UNLIMITED)) {
        decision.slices_left = 0;
        curve_is_known = false; /* its serial may come round meanwhile */
        return rate;
    }
    bool arriving = room && room <= 2 * (uint32_t)rate;
    if (!decision.slices_left || asked != decision.asked || arriving)
        decide(asked, room);
    follow_decision();
    /* A barrier that was set too late is passed, and the board then brakes. */
    if (room && rate >= room && rate * decision.stop <= SUDDEN_STOP * FULL) {
        rate = 0;
        decision.slices_left = 0;
        return (uint16_t)room;
    }
    return rate;
}
