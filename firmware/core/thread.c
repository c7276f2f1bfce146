#include "thread.h"

#include <math.h>

#include "encoder.h"

#define SLOWEST (THREAD_SLOWEST_PERCENT * 0.01f * CLOCK_PER_SLICE)
#define FASTEST (THREAD_FASTEST_PERCENT * 0.01f * CLOCK_PER_SLICE)
#define MOST_CATCHING_UP (CLOCK_PER_SLICE / 16)
#define QUIET_TICKS TICKS_IN_MS(10)
#define QUIET_COUNTS 4
#define LAG_TICKS 1 /* on average an edge is seen, and a step made, half a tick late */
#define FLOAT_BITS 24
/* Both are beyond any speed that the encoder can read, so such a pass fails either way. */
#define LEAST_CLOCK_PER_COUNT 100.0f
#define MOST_CLOCK_PER_COUNT 1e7f

static struct {
    enum { CHECKING, WAITING, CUTTING } stage;
    bool reverse;
    float start_counts;
    float clock_per_count; /* negative in reverse */
    uint32_t most_quiet_ticks;
    uint32_t origin;     /* `start_counts` counts from here: an index, plus the laps since */
    uint32_t index_from; /* the count at the last index, or at arming */
    uint8_t index_serial;
    bool index_since_arming;
    int32_t rate;
    int32_t played; /* in this lap */
    int32_t lap_clock;
    int32_t lap_counts; /* negative in reverse */
} pass;

static int32_t counts_since(uint32_t count)
{
    return (int32_t)(pass.reverse ? count - encoder_count() : encoder_count() - count);
}

/* A pass is reckoned in laps of under a second, so that no number grows with its length. A lap has
 * the power of two of counts that makes the float a whole number, so no rounding adds up. */
static void choose_lap(float clock_per_count)
{
    int exponent;
    pass.lap_clock = (int32_t)ldexpf(frexpf(clock_per_count, &exponent), FLOAT_BITS);
    int32_t counts = INT32_C(1) << (FLOAT_BITS - exponent);
    pass.lap_counts = pass.reverse ? -counts : counts;
}

void thread_arm(float start_counts, float plan_ticks_per_count)
{
    pass.stage = CHECKING;
    pass.reverse = encoder_counts_per_tick() < 0;
    pass.start_counts = start_counts;
    float clock_per_count = plan_ticks_per_count * CLOCK_PER_PLAN_TICK;
    clock_per_count = fminf(fmaxf(clock_per_count, LEAST_CLOCK_PER_COUNT), MOST_CLOCK_PER_COUNT);
    pass.clock_per_count = pass.reverse ? -clock_per_count : clock_per_count;
    choose_lap(clock_per_count);
    float quiet_ticks = clock_per_count * ((float)QUIET_COUNTS * SLICE_TICKS / CLOCK_PER_SLICE);
    pass.most_quiet_ticks = (uint32_t)fmaxf(quiet_ticks, QUIET_TICKS);
    pass.index_from = encoder_count();
    pass.index_serial = encoder_index()->serial;
    pass.index_since_arming = false;
    pass.played = 0;
}

static bool last_revolution_was_right(void)
{
    const Index *index = encoder_index();
    return index->whole && index->counts_between == encoder_counts_per_rev();
}

static uint8_t check_index(void)
{
    const Index *index = encoder_index();
    if (index->serial == pass.index_serial) {
        bool overdue = counts_since(pass.index_from) > 2 * (int32_t)encoder_counts_per_rev();
        return overdue ? ALARM_ENCODER_LOST : ALARM_NONE;
    }
    /* A revolution that began before arming may have been spoilt by a fault since mended. */
    bool binding = pass.index_since_arming || pass.stage != CHECKING;
    pass.index_serial = index->serial;
    pass.index_from = index->count;
    pass.index_since_arming = true;
    return binding && !last_revolution_was_right() ? ALARM_ENCODER_MISCOUNT : ALARM_NONE;
}

uint8_t thread_check(void)
{
    float rate = encoder_counts_per_tick() * pass.clock_per_count * SLICE_TICKS;
    if (rate < SLOWEST || rate > FASTEST || encoder_quiet_ticks() > pass.most_quiet_ticks)
        return ALARM_ENCODER_LOST;
    pass.rate = (int32_t)rate;
    return check_index();
}

static float counts_past_origin(uint32_t at_tick)
{
    float angle = encoder_angle(pass.origin, at_tick + LAG_TICKS);
    return pass.reverse ? -angle : angle;
}

/* The first start that the slices already planned have not passed. */
static void choose_start(uint32_t planned_tick)
{
    int32_t since_index = counts_since(encoder_index()->count);
    if (!last_revolution_was_right() || since_index < 0 || since_index > encoder_counts_per_rev())
        return;
    pass.origin = encoder_index()->count + pass.reverse; /* where the index rose */
    float counts_per_rev = encoder_counts_per_rev();
    float late_counts = counts_past_origin(planned_tick) - pass.start_counts;
    pass.start_counts += ceilf(late_counts / counts_per_rev) * counts_per_rev;
    pass.stage = WAITING;
}

uint16_t thread_next(uint32_t end_tick)
{
    if (pass.stage == CHECKING)
        choose_start(end_tick - SLICE_TICKS);
    if (pass.stage == CHECKING)
        return 0;
    float due = (counts_past_origin(end_tick) - pass.start_counts) * fabsf(pass.clock_per_count);
    if (pass.stage == WAITING && due < 1)
        return 0;
    int32_t behind = (int32_t)due - pass.played - pass.rate;
    /* Only the first slice is partial. After it the clock keeps close to the spindle's speed. */
    bool partial = pass.stage == WAITING && behind < 0;
    int32_t advance = pass.rate + (partial ? behind : clamp(behind, MOST_CATCHING_UP));
    pass.stage = CUTTING;
    pass.played += advance;
    if (pass.played >= pass.lap_clock) {
        pass.played -= pass.lap_clock;
        pass.origin += (uint32_t)pass.lap_counts;
    }
    return (uint16_t)advance;
}
