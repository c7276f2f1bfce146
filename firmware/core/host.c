#include "host.h"

#include "clock.h"
#include "commands.h"
#include "encoder.h"
#include "link.h"
#include "motion.h"
#include "pace.h"
#include "probe.h"
#include "queue.h"
#include "safety.h"
#include "stepper.h"
#include "tick.h"

static bool greeted, identity_due, status_due;
static uint8_t nonce, expected;
static uint8_t told_state, told_alarm;
static uint32_t told_tick;

static void greet(const Hello *hello)
{
    safety_lose_host();
    motion_stop();
    pace_control(&(Control){0});
    greeted = identity_due = status_due = true;
    nonce = hello->nonce;
    expected = 0;
}

static void take(const Frame *frame)
{
    if (frame->code == CODE_CONTROL) {
        pace_control(&frame->fields.control);
        safety_set_outputs(frame->fields.control.outputs, frame->fields.control.spindle_duty);
        return;
    }
    if (frame->sequence == expected) {
        expected++;
        commands_obey(frame);
    }
    status_due = true;
}

bool host_listen(void)
{
    const Frame *frame = link_receive();
    if (!frame)
        return false;
    if (frame->code == CODE_IDENTITY || frame->code == CODE_STATUS)
        return true; /* an echo of our own is no sign of a host */
    if (frame->code == CODE_HELLO)
        greet(&frame->fields.hello);
    else if (greeted)
        take(frame);
    safety_heard_host();
    return true;
}

static uint8_t step_flags(uint8_t axis, uint8_t moved, uint8_t went_plus)
{
    int8_t last_steps = tick.axes[axis].last_steps;
    return last_steps > 0 ? moved | went_plus : last_steps < 0 ? moved : 0;
}

static uint8_t flags(void)
{
    return (safety_homed() ? FLAGS_HOMED : 0) | (commands_configured() ? FLAGS_CONFIGURED : 0)
           | (probe_met() ? FLAGS_PROBED : 0) | step_flags(X, FLAGS_X_MOVED, FLAGS_X_WENT_PLUS)
           | step_flags(Z, FLAGS_Z_MOVED, FLAGS_Z_WENT_PLUS)
           | (motion_is_waiting() ? FLAGS_WAITING : 0);
}

static void send_status(void)
{
    Status status = {
        .expected = expected,
        .state = motion_state(),
        .alarm = safety_alarm(),
        .flags = flags(),
        .inputs = tick.inputs,
        .outputs = safety_outputs(),
        .segments_done = queue_done(),
        .tool = commands_tool(),
        .x_steps = stepper_steps(X),
        .z_steps = stepper_steps(Z),
        .probe_steps = probe_steps(),
        .encoder_counts_per_s = encoder_counts_per_s(),
        .counts_between_indexes = encoder_index()->counts_between,
    };
    link_send(CODE_STATUS, &status);
    status_due = false;
    told_state = status.state;
    told_alarm = status.alarm;
    told_tick = clock_now();
}

static bool has_news(void)
{
    return status_due || motion_state() != told_state || safety_alarm() != told_alarm
           || clock_now() - told_tick >= TICKS_IN_MS(STATUS_PERIOD_MS) - BEAT_TICKS / 2;
}

void host_report(void)
{
    if (!greeted || !link_can_send())
        return;
    if (identity_due) {
        link_send(CODE_IDENTITY, &(Identity){.nonce = nonce, .version = VERSION});
        identity_due = false;
    } else if (has_news()) {
        send_status();
    }
}
