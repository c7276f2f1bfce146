/* The only interrupt. It makes the steps and samples every pin, so nothing can delay a pulse.
 *
 * It is never masked either. The main loop shares `tick` with it by single bytes, by rings, and by
 * reading again if `tick.now` has changed meanwhile.
 */
#pragma once

#include "axes.h"

#define BEAT_SLOTS (256 / BEAT_TICKS)
#define PHASE_PER_STEP (SUBSTEPS * BEAT_TICKS)
#define RECEIVE_BYTES 128

#define TRIPPED_STARVED 0x80 /* joins the bits of `Inputs` */

enum { ENCODER_A = 1, ENCODER_B = 2, ENCODER_INDEX = 4 };

typedef struct {
    int16_t substeps;
    bool high_direction;
} Beat;

typedef struct {
    int16_t speed; /* added to `phase` on every tick; the axis steps as that passes a whole step */
    uint16_t phase;
    uint16_t count;
    int8_t last_steps; /* for their sign */
    uint8_t pulse_due;
    bool high_direction;
} TickAxis;

typedef struct {
    uint16_t count;
    int8_t sense;
    uint8_t edge_at;
    uint8_t pins;
    bool index_seen; /* cleared by the main loop */
    bool index_on_edge;
    uint16_t index_count;
} TickEncoder;

typedef struct {
    uint8_t now;
    uint8_t planned_until;
    TickAxis axes[AXIS_COUNT];
    TickEncoder encoder;

    uint8_t samples[2];
    uint8_t inputs;  /* debounced */
    uint8_t watched; /* inputs that trip as they become active */
    uint8_t tripped; /* no steps are made until the main loop clears this */
    uint8_t raised, answered; /* they differ in each input whose trip the main loop has not seen */
    uint8_t probing; /* one of `Axes`, cleared when its switch is active */
    uint16_t probe_count;

    Beat beats[BEAT_SLOTS][AXIS_COUNT]; /* by time: slot n plays from tick n * BEAT_TICKS */

    uint8_t received[RECEIVE_BYTES];
    uint8_t received_head, received_tail;
    uint8_t sending[LONGEST_FRAME_BYTES];
    uint8_t sent, to_send;
} Tick;

extern volatile Tick tick;

/* The port calls this TICKS_PER_S times a second. */
void tick_run(void);
