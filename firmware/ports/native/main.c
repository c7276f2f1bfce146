/* Runs the core until its input ends, and then prints the net pulses on standard error.
 *
 * The encoder has a real one's flaws, which the emulated lathe's lacks: its index rises now a tick
 * before an edge and now with it, and the switches see spikes of noise.
 */
#include <stdio.h>

#include "board.h"
#include "port.h"

enum { TICKS_PER_BYTE = 4, TICKS_PER_COUNT = 10, COUNTS_PER_REV = 400, TICKS_PER_SPIKE = 1001 };
enum { SPIKE_TICKS = 8, TICKS_PER_REV = TICKS_PER_COUNT * COUNTS_PER_REV };

static long now, pulses[AXIS_COUNT];
static bool high[AXIS_COUNT];
static int waiting = EOF;

uint8_t port_begin_pulses(bool x_pulse, bool z_pulse)
{
    pulses[X] += high[X] ? x_pulse : -x_pulse;
    pulses[Z] += high[Z] ? z_pulse : -z_pulse;
    return 0;
}

void port_set_directions(bool x_high, bool z_high)
{
    high[X] = x_high;
    high[Z] = z_high;
}

uint8_t port_inputs(void)
{
    return now % TICKS_PER_SPIKE < SPIKE_TICKS ? INPUTS_EMERGENCY_STOP | INPUTS_X_LIMIT : 0;
}

uint8_t port_encoder(void)
{
    static const uint8_t quadrature[] = {0, ENCODER_A, ENCODER_A | ENCODER_B, ENCODER_B};
    long early = (now + TICKS_PER_REV / 2) / TICKS_PER_REV % 2;
    bool index = (now + early) % TICKS_PER_REV < TICKS_PER_COUNT && now > TICKS_PER_REV / 2;
    return quadrature[now / TICKS_PER_COUNT % 4] | (index ? ENCODER_INDEX : 0);
}

bool port_has_byte(void)
{
    return waiting != EOF;
}

uint8_t port_take_byte(void)
{
    uint8_t byte = (uint8_t)waiting;
    waiting = EOF;
    return byte;
}

bool port_can_send(void)
{
    return true;
}

void port_send(uint8_t byte)
{
    putchar(byte);
}

void port_end_pulses(uint8_t began)
{
    (void)began;
}

void port_set_outputs(uint8_t outputs, uint8_t spindle_duty)
{
    (void)outputs, (void)spindle_duty;
}

void port_enable_drives(bool enabled)
{
    (void)enabled;
}

int main(void)
{
    board_init();
    for (; now % TICKS_PER_BYTE || (waiting = getchar()) != EOF; now++) {
        tick_run();
        board_poll();
    }
    fprintf(stderr, "%ld %ld\n", pulses[X], pulses[Z]);
    return 0;
}
