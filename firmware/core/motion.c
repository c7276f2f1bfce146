#include "motion.h"

#include "encoder.h"
#include "escape.h"
#include "pace.h"
#include "path.h"
#include "queue.h"
#include "stepper.h"
#include "thread.h"

static uint8_t state = STATE_IDLE;
static enum { NOTHING, TIMER, SPINDLE, ESCAPE } source;
static bool waiting;
static struct {
    float start_counts, plan_ticks_per_count;
} pass;
static struct {
    uint8_t segments; /* 0 if there is none, or it has been made */
    uint8_t from;     /* segments done at the end of the pass */
} retract;

uint8_t motion_state(void)
{
    return state;
}

void motion_configure(const Configure *configure)
{
    const float steps_per_s2[] = {configure->x_steps_per_s2, configure->z_steps_per_s2};
    for (uint8_t axis = 0; axis < AXIS_COUNT; axis++) {
        float acceleration = steps_per_s2[axis] * (SUBSTEPS * SLICE_S * SLICE_S);
        pace_configure(axis, acceleration);
        escape_configure(axis, acceleration);
    }
    encoder_configure(configure->encoder_counts_per_rev);
    stepper_invert(configure->inverted_axes);
}

static void begin(int8_t x_substeps, int8_t z_substeps)
{
    stepper_begin(X, x_substeps);
    stepper_begin(Z, z_substeps);
    path_begin(x_substeps, z_substeps);
    queue_count_afresh();
}

static void play_by_timer(void)
{
    pace_begin();
    state = STATE_MOVING;
    source = TIMER;
}

void motion_start(const Start *start)
{
    begin(start->x_substeps, start->z_substeps);
    retract.segments = 0;
    play_by_timer();
}

void motion_arm(const Arm *arm)
{
    begin(arm->x_substeps, arm->z_substeps);
    pass.start_counts = arm->start_counts;
    pass.plan_ticks_per_count = arm->plan_ticks_per_count;
    thread_arm(pass.start_counts, pass.plan_ticks_per_count);
    retract.segments = arm->retract_segments;
    escape_prepare(arm);
    state = STATE_ARMED;
    source = SPINDLE;
}

void motion_wait(bool waits)
{
    waiting = waits;
}

bool motion_is_waiting(void)
{
    return waiting;
}

static bool is_retracting(void)
{
    if (source != TIMER)
        return false;
    if ((uint8_t)(queue_done() - retract.from) >= retract.segments)
        retract.segments = 0; /* before the count comes round again */
    return retract.segments;
}

void motion_stop(void)
{
    if (state == STATE_IDLE) {
        queue_drop();
        return;
    }
    if (state == STATE_THREADING || is_retracting()) {
        escape_begin();
        source = ESCAPE;
    } else if (state == STATE_ARMED) {
        source = NOTHING;
    }
    state = STATE_STOPPING;
}

void motion_halt(void)
{
    stepper_halt();
    queue_drop();
    source = NOTHING;
    if (state != STATE_IDLE)
        state = STATE_STOPPING;
}

static bool next_by_timer(Waypoint waypoints[AXIS_COUNT])
{
    bool braking = state == STATE_STOPPING;
    bool holding = !is_retracting() && waiting;
    uint16_t advance = pace_next(braking || holding);
    if (!braking)
        state = !advance && stepper_at_rest() ? STATE_HELD : STATE_MOVING;
    return path_advance(advance, waypoints) || (braking && !advance);
}

static bool next_by_spindle(Waypoint waypoints[AXIS_COUNT])
{
    uint16_t advance = 0;
    if (waiting && state == STATE_ARMED) /* afresh, so that it will start at a later revolution */
        thread_arm(pass.start_counts, pass.plan_ticks_per_count);
    else
        advance = thread_next(stepper_slice_end());
    if (advance)
        state = STATE_THREADING;
    bool ended = path_advance(advance, waypoints);
    if (!ended || !retract.segments)
        return ended;
    retract.from = queue_done();
    play_by_timer();
    return false;
}

static uint8_t plan_slice(void)
{
    encoder_update(source == SPINDLE);
    if (source == NOTHING) {
        stepper_stay();
        return ALARM_NONE;
    }
    uint8_t alarm = source == SPINDLE ? thread_check() : ALARM_NONE;
    if (alarm)
        return alarm;
    Waypoint waypoints[AXIS_COUNT];
    bool ended = source == TIMER     ? next_by_timer(waypoints)
                 : source == SPINDLE ? next_by_spindle(waypoints)
                                     : escape_next(waypoints);
    if (ended)
        source = NOTHING;
    return stepper_move(waypoints) ? ALARM_NONE : ALARM_POSITION_LOST;
}

uint8_t motion_poll(void)
{
    if (source == NOTHING && state != STATE_IDLE && stepper_at_rest()) {
        if (state == STATE_STOPPING)
            queue_drop();
        state = STATE_IDLE;
    }
    stepper_plan_closely(source == SPINDLE);
    return stepper_wants_slice() ? plan_slice() : ALARM_NONE;
}
