/* A port that plays a script from standard input, fast enough for runs of many minutes.
 *
 *     send HEX     these bytes join the serial line
 *     beat HEX     these join it ten times a second
 *     spin N       the encoder turns at N counts a second
 *     index N      its index comes every N counts; never if 0
 *     inputs N     these `Inputs` are active
 *     note N       print every Nth step of Z, with the tick and the encoder's position
 *     run N        for N ticks, and then print what the board has sent
 *     idle N       N ticks pass at once, as they would with all at rest
 *     turned N     the board counts N more at once, and sees no index among them
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "board.h"
#include "port.h"

/* long_run.py adds these to the core. */
void clock_skip(uint32_t ticks);
void stepper_skip(uint32_t ticks);
void encoder_skip(uint32_t counts);

enum { LINE_BYTES = 4096, HEARD_BYTES = 256, HEARTBEAT_TICKS = 4096 };

static long long now, z_steps, note_every = 1;
static long long count, part_count, counts_per_s, counts_per_index; /* the part is in ticks */
static uint8_t inputs, encoder_pins, line[LINE_BYTES], heard[HEARD_BYTES];
static unsigned long long sent_bytes, taken_bytes, heard_bytes;
static bool z_plus;
static char heartbeat[LINE_BYTES];

uint8_t port_begin_pulses(bool x_pulse, bool z_pulse)
{
    (void)x_pulse;
    if (z_pulse && (z_steps += z_plus ? 1 : -1) % note_every == 0)
        printf("step %lld %lld %.4f\n", z_steps, now, count + (double)part_count / TICKS_PER_S);
    return 0;
}

void port_end_pulses(uint8_t began)
{
    (void)began;
}

void port_set_directions(bool x_high, bool z_high)
{
    (void)x_high;
    z_plus = z_high;
}

uint8_t port_inputs(void)
{
    return inputs;
}

uint8_t port_encoder(void)
{
    return encoder_pins;
}

bool port_has_byte(void)
{
    return taken_bytes != sent_bytes && now % 4 < 2;
}

uint8_t port_take_byte(void)
{
    return line[taken_bytes++ % LINE_BYTES];
}

bool port_can_send(void)
{
    return true;
}

void port_send(uint8_t byte)
{
    heard[heard_bytes++ % HEARD_BYTES] = byte;
}

void port_set_outputs(uint8_t outputs, uint8_t spindle_duty)
{
    (void)outputs, (void)spindle_duty;
}

void port_enable_drives(bool enabled)
{
    (void)enabled;
}

static void send(const char *hex)
{
    for (; *hex; hex += 2)
        line[sent_bytes++ % LINE_BYTES] = (uint8_t)strtol((char[]){hex[0], hex[1], 0}, NULL, 16);
}

static void turn_for_a_tick(void)
{
    static const uint8_t quadrature[] = {0, ENCODER_A, ENCODER_A | ENCODER_B, ENCODER_B};
    part_count += counts_per_s;
    int sense = (part_count >= TICKS_PER_S) - (part_count < 0);
    if (!sense)
        return;
    count += sense;
    part_count -= sense * TICKS_PER_S;
    bool on_index = counts_per_index && count % counts_per_index == 0;
    encoder_pins = quadrature[count & 3] | (on_index ? ENCODER_INDEX : 0);
}

static void run(long long ticks)
{
    for (long long until = now + ticks; now < until;) {
        if (++now % HEARTBEAT_TICKS == 0)
            send(heartbeat);
        turn_for_a_tick();
        tick_run();
        if (now % BEAT_TICKS == 0)
            board_poll();
    }
    printf("heard %lld 00", z_steps);
    for (unsigned at = 0; at < HEARD_BYTES; at++)
        printf("%02x", heard[(heard_bytes + at) % HEARD_BYTES]);
    printf("\n");
}

int main(void)
{
    char word[8], text[LINE_BYTES];
    board_init();
    while (scanf("%7s %4095s", word, text) == 2) {
        long long number = strtoll(text, NULL, 10);
        if (!strcmp(word, "send"))
            send(text);
        else if (!strcmp(word, "beat"))
            strcpy(heartbeat, text);
        else if (!strcmp(word, "spin"))
            counts_per_s = number;
        else if (!strcmp(word, "index"))
            counts_per_index = number;
        else if (!strcmp(word, "inputs"))
            inputs = (uint8_t)number;
        else if (!strcmp(word, "note"))
            note_every = number;
        else if (!strcmp(word, "run"))
            run(number);
        else if (!strcmp(word, "idle"))
            clock_skip((uint32_t)number), stepper_skip((uint32_t)number);
        else if (!strcmp(word, "turned"))
            encoder_skip((uint32_t)number);
        else
            return 1;
        fflush(stdout);
    }
    return 0;
}
