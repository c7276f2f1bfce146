#include "safety.h"

#include "clock.h"
#include "motion.h"
#include "port.h"
#include "tick.h"

#define LIMITS (INPUTS_X_LIMIT | INPUTS_Z_LIMIT)
#define LASTING (INPUTS_EMERGENCY_STOP | INPUTS_DRIVE_FAULT) /* no alarm clears while these last */
#define ALL_OUTPUTS \
    (OUTPUTS_SPINDLE_ENABLE | OUTPUTS_SPINDLE_REVERSE | OUTPUTS_FLOOD | OUTPUTS_MIST)
#define EARLY_MS 3 /* so that a deadline holds though the main loop is busy */

static uint8_t alarm, outputs;
static bool homed, drives_wanted, emergency;
static uint32_t heard_tick, alarm_tick;
static uint32_t patience_ticks = TICKS_IN_MS(WATCHDOG_MS);

static void write_outputs(uint8_t wanted, uint8_t spindle_duty)
{
    outputs = wanted & ALL_OUTPUTS;
    port_set_outputs(outputs, outputs & OUTPUTS_SPINDLE_ENABLE ? spindle_duty : 0);
}

static void write_enable(void)
{
    port_enable_drives(drives_wanted && !emergency);
}

static uint8_t alarm_for(uint8_t inputs)
{
    return inputs & INPUTS_EMERGENCY_STOP ? ALARM_EMERGENCY_STOP
           : inputs & INPUTS_DRIVE_FAULT  ? ALARM_DRIVE_FAULT
           : inputs & INPUTS_X_LIMIT      ? ALARM_X_LIMIT
           : inputs & INPUTS_Z_LIMIT      ? ALARM_Z_LIMIT
                                          : ALARM_NONE;
}

void safety_init(void)
{
    tick.watched = LASTING | LIMITS;
}

void safety_raise(uint8_t raised)
{
    motion_wait(false);
    if (raised <= ALARM_POSITION_LOST) {
        write_outputs(0, 0);
        /* An emergency stop cuts the drives' power, and their fault must not hide the cause. */
        emergency |= raised == ALARM_EMERGENCY_STOP;
        alarm = emergency ? ALARM_EMERGENCY_STOP : raised;
        homed = false;
        motion_halt();
        write_enable();
    } else if (!alarm) {
        alarm = raised;
        alarm_tick = clock_now();
        motion_stop();
    }
}

void safety_clear(void)
{
    if (alarm)
        write_outputs(0, 0);
    uint8_t lasting = alarm_for(tick.inputs & LASTING);
    emergency = lasting == ALARM_EMERGENCY_STOP;
    alarm = lasting;
    write_enable();
}

uint8_t safety_alarm(void)
{
    return alarm;
}

void safety_set_patience(uint16_t patience_ms)
{
    patience_ticks = TICKS_IN_MS(patience_ms);
}

void safety_heard_host(void)
{
    heard_tick = clock_now();
}

static bool is_live(void)
{
    return outputs || motion_state() != STATE_IDLE;
}

void safety_lose_host(void)
{
    if (is_live())
        safety_raise(ALARM_HOST_SILENT);
    motion_wait(false);
}

static void watch_host(void)
{
    uint32_t silent_ticks = clock_now() - heard_tick;
    if (silent_ticks < TICKS_IN_MS(WATCHDOG_MS) || !is_live())
        return;
    if (silent_ticks < patience_ticks)
        motion_wait(true);
    else
        safety_lose_host();
}

static void answer_trip(uint8_t tripped)
{
    if (alarm_for(tripped))
        safety_raise(alarm_for(tripped));
    else if (motion_state() != STATE_IDLE)
        safety_raise(ALARM_POSITION_LOST);
    else
        motion_halt();
}

/* A halt clears `tick.tripped`, and with it any trip that came while the last was answered. These
 * two bytes have one writer each, so they lose none. */
static uint8_t take_trips(void)
{
    uint8_t unanswered = tick.raised ^ tick.answered;
    tick.answered ^= unanswered;
    return unanswered | (tick.tripped & TRIPPED_STARVED);
}

void safety_poll(void)
{
    uint8_t tripped = take_trips();
    if (tripped)
        answer_trip(tripped);
    if (!alarm) {
        watch_host();
    } else if (outputs) {
        bool overdue = clock_now() - alarm_tick >= TICKS_IN_MS(OUTPUTS_OFF_MS - EARLY_MS);
        if (overdue || motion_state() == STATE_IDLE)
            write_outputs(0, 0);
    }
}

bool safety_watch_limits(uint8_t ignored_axes)
{
    uint8_t watched = LASTING | (LIMITS & ~ignored_axes);
    tick.watched = watched;
    uint8_t active = alarm_for(tick.inputs & watched);
    if (active)
        safety_raise(active);
    return !active;
}

void safety_enable_drives(void)
{
    drives_wanted = true;
    write_enable();
}

void safety_set_outputs(uint8_t wanted, uint8_t spindle_duty)
{
    /* While it stops for an alarm, the host may still turn things off. */
    if (!alarm)
        write_outputs(wanted, spindle_duty);
    else if (outputs & ~wanted)
        write_outputs(0, 0);
}

uint8_t safety_outputs(void)
{
    return outputs;
}

void safety_set_homed(bool is_homed)
{
    homed = is_homed;
}

bool safety_homed(void)
{
    return homed;
}
