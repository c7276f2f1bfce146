#include "stepper.h"

#include <stdlib.h>

#include "clock.h"
#include "tick.h"

#define AHEAD_TICKS (2 * SLICE_TICKS) /* how late the main loop may be */
/* A pass is planned later, so that it guesses less of the spindle's angle. The hardest needs 64. */
#define CLOSELY_AHEAD_TICKS (3 * SLICE_TICKS / 2)

typedef struct {
    int32_t planned;
    int16_t speed;
    int16_t owed; /* substeps that are planned, but in no beat yet */
    bool minus, inverted;
    int32_t first_steps;
    int32_t steps;
    uint16_t count; /* the interrupt's, when `steps` was true */
} Axis;

static Axis axes[AXIS_COUNT];
static uint32_t planned_until = AHEAD_TICKS;
static uint32_t moving_until;
static bool moving;
static uint8_t ahead_ticks = AHEAD_TICKS;

void stepper_invert(uint8_t inverted_axes)
{
    axes[X].inverted = inverted_axes & AXES_X;
    axes[Z].inverted = inverted_axes & AXES_Z;
}

void stepper_plan_closely(bool closely)
{
    ahead_ticks = closely ? CLOSELY_AHEAD_TICKS : AHEAD_TICKS;
}

bool stepper_wants_slice(void)
{
    return (int32_t)(planned_until - clock_now()) <= ahead_ticks;
}

uint32_t stepper_slice_end(void)
{
    return planned_until + SLICE_TICKS;
}

void stepper_begin(uint8_t axis, int8_t substeps)
{
    axes[axis].first_steps = stepper_steps(axis);
    axes[axis].planned = substeps;
    axes[axis].speed = 0;
    uint16_t whole_steps = tick.axes[axis].phase & ~(PHASE_PER_STEP - 1u);
    tick.axes[axis].phase = whole_steps + (substeps + SUBSTEPS / 2) * BEAT_TICKS;
}

/* An axis stands for the beat in which it turns round, which gives the drive its direction times.
 * It is all but still then, and makes up the rest in the next. */
static int16_t pay(Axis *axis, int16_t substeps)
{
    int16_t owed = axis->owed + substeps, paid = owed;
    if (owed && (owed < 0) != axis->minus) {
        axis->minus = owed < 0;
        paid = 0;
    }
    if (paid > PHASE_PER_STEP)
        paid = PHASE_PER_STEP;
    if (paid < -PHASE_PER_STEP)
        paid = -PHASE_PER_STEP;
    axis->owed = owed - paid;
    return paid;
}

static void put(Axis *axis, volatile Beat *beat, int16_t substeps)
{
    beat->substeps = pay(axis, substeps);
    beat->high_direction = axis->minus ? axis->inverted : !axis->inverted;
}

/* Shares a slice among its beats along a parabola, which is kept from turning back on itself. */
static void fill_beats(uint8_t index, int32_t bend)
{
    _Static_assert(SLICE_TICKS == 4 * BEAT_TICKS, "the shares below are quarters");
    Axis *axis = &axes[index];
    int16_t whole = axis->speed;
    int16_t sag = bend ? (int16_t)clamp(bend, abs(whole)) / 4 : 0, outer_sag = sag - sag / 4;
    int16_t quarter = whole / 4 - outer_sag;
    int16_t half = whole / 2 - sag;
    int16_t three_quarters = whole - whole / 4 - outer_sag;

    volatile Beat(*beats)[AXIS_COUNT] = &tick.beats[(uint8_t)planned_until / BEAT_TICKS];
    put(axis, &beats[0][index], quarter);
    put(axis, &beats[1][index], half - quarter);
    put(axis, &beats[2][index], three_quarters - half);
    put(axis, &beats[3][index], whole - three_quarters);
}

static void plan_slice(int32_t x_bend, int32_t z_bend)
{
    bool moves = axes[X].speed || axes[Z].speed || axes[X].owed || axes[Z].owed;
    fill_beats(X, x_bend);
    fill_beats(Z, z_bend);
    planned_until += SLICE_TICKS;
    tick.planned_until = (uint8_t)planned_until;
    if (moves) {
        moving = true;
        moving_until = planned_until;
    }
    if (!(uint8_t)planned_until) { /* long before the interrupt's counts can wrap */
        stepper_steps(X);
        stepper_steps(Z);
        stepper_at_rest(); /* and before `moving_until` is so old that it seems to lie ahead */
    }
}

bool stepper_move(const Waypoint waypoints[AXIS_COUNT])
{
    for (uint8_t index = 0; index < AXIS_COUNT; index++) {
        Axis *axis = &axes[index];
        int32_t substeps = wrapped_difference(waypoints[index].position, axis->planned);
        int32_t wanted = substeps + axis->owed;
        /* A step may be owed, as rounding can make a slice at the highest rate a little long. */
        if (clamp(wanted, MOST_SUBSTEPS_PER_SLICE + SUBSTEPS) != wanted)
            return false;
        axis->planned = waypoints[index].position;
        axis->speed = (int16_t)substeps;
    }
    plan_slice(waypoints[X].bend, waypoints[Z].bend);
    return true;
}

void stepper_stay(void)
{
    axes[X].speed = axes[Z].speed = 0;
    plan_slice(0, 0);
}

void stepper_halt(void)
{
    for (uint8_t index = 0; index < AXIS_COUNT; index++) {
        axes[index].speed = axes[index].owed = 0;
        for (uint8_t slot = 0; slot < BEAT_SLOTS; slot++)
            tick.beats[slot][index].substeps = 0;
    }
    clock_update();
    if (stepper_wants_slice()) {
        planned_until = (clock_now() + AHEAD_TICKS) & ~(uint32_t)(SLICE_TICKS - 1);
        tick.planned_until = (uint8_t)planned_until;
    }
    moving = true;
    moving_until = clock_now() + 2 * BEAT_TICKS;
    tick.tripped = 0;
}

bool stepper_at_rest(void)
{
    if (moving && (int32_t)(clock_now() - moving_until) > 0)
        moving = false;
    return !moving;
}

int32_t stepper_planned(uint8_t axis)
{
    return axes[axis].planned;
}

int16_t stepper_speed(uint8_t axis)
{
    return axes[axis].speed;
}

int32_t stepper_waypoint_of(uint8_t axis, int32_t steps)
{
    int32_t away = wrapped_difference(steps, axes[axis].first_steps);
    return clamp(away, INT32_MAX / SUBSTEPS / 2) * SUBSTEPS;
}

int32_t stepper_widen(uint8_t axis, uint16_t count)
{
    return wrapped_sum(axes[axis].steps, (int16_t)(count - axes[axis].count));
}

int32_t stepper_steps(uint8_t axis)
{
    uint8_t at;
    uint16_t count;
    do {
        at = tick.now;
        count = tick.axes[axis].count;
    } while (at != tick.now);
    axes[axis].steps = stepper_widen(axis, count);
    axes[axis].count = count;
    return axes[axis].steps;
}

void stepper_set_steps(uint8_t axis, int32_t steps)
{
    stepper_steps(axis);
    axes[axis].steps = steps;
}
