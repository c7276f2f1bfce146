/* Each handler returns false for a bad command. Comparisons are written so that NaN fails them. */
#include "commands.h"

#include "encoder.h"
#include "motion.h"
#include "probe.h"
#include "queue.h"
#include "safety.h"
#include "stepper.h"

#define LARGEST 1e12f

static bool configured;
static uint16_t tool;

static bool is_idle(void)
{
    return motion_state() == STATE_IDLE;
}

static bool is_positive(float value)
{
    return value > 0 && value < LARGEST;
}

static bool is_one_axis_or_none(uint8_t axes)
{
    return axes == 0 || axes == AXES_X || axes == AXES_Z;
}

static bool configure(const Configure *message)
{
    bool sound = is_positive(message->x_steps_per_s2) && is_positive(message->z_steps_per_s2);
    if (!is_idle() || !sound || message->patience_ms < WATCHDOG_MS)
        return false;
    motion_configure(message);
    safety_set_patience(message->patience_ms);
    safety_enable_drives();
    configured = true;
    return true;
}

static bool join_queue(const Segment *message)
{
    if (safety_alarm() || motion_state() == STATE_STOPPING)
        return true;
    bool has_pace = (message->flags & SEGMENT_FLAGS_PACE) <= PACE_PER_REVOLUTION;
    return from_i24(message->plan_ticks) > 0 && has_pace && queue_push(message);
}

static bool may_begin(void)
{
    return is_idle() && configured && !safety_alarm();
}

static bool start(const Start *message)
{
    if (!may_begin() || !is_one_axis_or_none(message->probed_limit))
        return false;
    probe_begin(message->probed_limit);
    if (safety_watch_limits(message->ignored_limits | message->probed_limit))
        motion_start(message);
    return true;
}

static bool is_sound(const Arm *message)
{
    uint16_t counts_per_rev = encoder_counts_per_rev();
    return counts_per_rev && message->start_counts >= 0 && message->start_counts <= counts_per_rev
           && is_positive(message->plan_ticks_per_count)
           && is_one_axis_or_none(message->escape_axis)
           && (!message->escape_axis || is_positive(message->escape_steps_per_s));
}

static bool arm(const Arm *message)
{
    if (!may_begin() || !queue_has_last() || !is_sound(message))
        return false;
    probe_begin(0);
    if (safety_watch_limits(0))
        motion_arm(message);
    return true;
}

static bool clear_alarm(void)
{
    if (!is_idle())
        return false;
    safety_clear();
    return true;
}

static bool set_position(const SetPosition *message)
{
    if (!is_idle())
        return false;
    stepper_set_steps(X, message->x_steps);
    stepper_set_steps(Z, message->z_steps);
    safety_set_homed(message->homed);
    return true;
}

static bool dispatch(const Frame *frame)
{
    switch (frame->code) {
    case CODE_CONFIGURE:
        return configure(&frame->fields.configure);
    case CODE_SEGMENT:
        return join_queue(&frame->fields.segment);
    case CODE_START:
        return start(&frame->fields.start);
    case CODE_ARM:
        return arm(&frame->fields.arm);
    case CODE_ABORT:
        motion_stop();
        return true;
    case CODE_CLEAR_ALARM:
        return clear_alarm();
    case CODE_SET_POSITION:
        return set_position(&frame->fields.set_position);
    case CODE_SET_TOOL:
        tool = frame->fields.set_tool.number;
        return true;
    case CODE_RESUME:
        motion_wait(false);
        return true;
    default:
        return false;
    }
}

void commands_obey(const Frame *frame)
{
    if (!dispatch(frame))
        safety_raise(ALARM_BAD_COMMAND);
}

bool commands_configured(void)
{
    return configured;
}

uint16_t commands_tool(void)
{
    return tool;
}
