#include "tick.h"

#include "port.h"

volatile Tick tick = {.planned_until = 2 * SLICE_TICKS};

static inline void load_beat(uint8_t from)
{
    if (from == tick.planned_until)
        tick.tripped |= TRIPPED_STARVED;
    if (tick.tripped) {
        tick.axes[X].speed = tick.axes[Z].speed = 0;
        return;
    }
    const volatile Beat *beats = tick.beats[from / BEAT_TICKS];
    tick.axes[X].speed = beats[X].substeps;
    tick.axes[Z].speed = beats[Z].substeps;
    tick.axes[X].high_direction = beats[X].high_direction;
    tick.axes[Z].high_direction = beats[Z].high_direction;
}

/* The top four bits of the phase count steps, and must be read before they have gone half round. */
static inline void count_steps(volatile TickAxis *axis)
{
    uint8_t whole = (uint8_t)(axis->phase >> 8) / (uint8_t)(PHASE_PER_STEP >> 8);
    uint8_t steps = (uint8_t)(whole - (uint8_t)axis->count) & 0x0F;
    if (!steps)
        return;
    if (steps & 0x08)
        steps |= 0xF0;
    axis->last_steps = (int8_t)steps;
    axis->count += (int8_t)steps;
}

/* The count follows the axis up to the first active sample, so debouncing adds no error. */
static inline void note_probe(uint8_t probing, uint8_t last_sample)
{
    if (!(last_sample & probing)) {
        const volatile TickAxis *axis = probing == AXES_X ? &tick.axes[X] : &tick.axes[Z];
        int8_t not_yet_made = !axis->pulse_due ? 0 : axis->last_steps < 0 ? -1 : 1;
        tick.probe_count = axis->count - not_yet_made;
    } else if (tick.inputs & probing) {
        tick.probing = 0;
    }
}

/* An input changes when three samples in a row agree. */
static inline void sample_inputs(void)
{
    uint8_t sample = port_inputs(), last = tick.samples[0], before = tick.samples[1];
    tick.samples[0] = sample;
    tick.samples[1] = last;
    uint8_t was = tick.inputs;
    uint8_t inputs = (was | (sample & last & before)) & (sample | last | before);
    tick.inputs = inputs;
    uint8_t tripped = inputs & ~was & tick.watched;
    if (tripped) {
        tick.tripped |= tripped;
        tick.raised ^= tripped & ~(tick.raised ^ tick.answered);
        tick.axes[X].speed = tick.axes[Z].speed = 0;
    }
    uint8_t probing = tick.probing;
    if (probing)
        note_probe(probing, last);
}

static inline void receive(void)
{
    if (!port_has_byte())
        return;
    uint8_t head = tick.received_head;
    tick.received[head] = port_take_byte();
    /* Lapping the reader loses bytes as a bad line does, and the host sends them again. */
    tick.received_head = (head + 1) & (RECEIVE_BYTES - 1);
}

static inline void transmit(void)
{
    uint8_t sent = tick.sent;
    if (sent < tick.to_send && port_can_send()) {
        port_send(tick.sending[sent]);
        tick.sent = sent + 1;
    }
}

/* Taking chores in turn keeps the longest tick short. */
static inline void do_chore(uint8_t now)
{
    if (now & 1) {
        receive();
        if (now % BEAT_TICKS == BEAT_TICKS - 1)
            load_beat(now + 1);
    } else if (now & 2) {
        transmit();
        if (now % BEAT_TICKS == 2) /* well after the last beat's last pulse */
            port_set_directions(tick.axes[X].high_direction, tick.axes[Z].high_direction);
    } else {
        count_steps(&tick.axes[X]);
        count_steps(&tick.axes[Z]);
        sample_inputs();
    }
}

static inline void count_edge(uint8_t pins, uint8_t last)
{
    int8_t counts;
    if (((pins ^ last) & (ENCODER_A | ENCODER_B)) == (ENCODER_A | ENCODER_B)) {
        counts = 2 * tick.encoder.sense; /* uneven edges can fall within one tick */
    } else {
        counts = (pins ^ (uint8_t)(last >> 1)) & ENCODER_A ? 1 : -1;
        tick.encoder.sense = counts;
    }
    tick.encoder.count += counts;
    tick.encoder.edge_at = tick.now;
}

static inline void sample_encoder(void)
{
    uint8_t pins = port_encoder(), last = tick.encoder.pins;
    if (pins == last)
        return;
    tick.encoder.pins = pins;
    uint8_t edges = (pins ^ last) & (ENCODER_A | ENCODER_B);
    if (edges)
        count_edge(pins, last);
    if ((pins & ENCODER_INDEX) && !(last & ENCODER_INDEX)) {
        tick.encoder.index_count = tick.encoder.count;
        tick.encoder.index_on_edge = edges;
        tick.encoder.index_seen = true;
    }
}

static inline uint8_t steps(volatile TickAxis *axis)
{
    uint16_t phase = axis->phase;
    uint8_t was = (uint8_t)(phase >> 8);
    axis->phase = phase += axis->speed;
    return ((uint8_t)(phase >> 8) ^ was) & (PHASE_PER_STEP >> 8);
}

/* Pulses go out first, as the tick before decided, so their timing depends on no branch. */
void tick_run(void)
{
    uint8_t x_pulse = tick.axes[X].pulse_due, z_pulse = tick.axes[Z].pulse_due;
    uint8_t began = port_begin_pulses(x_pulse, z_pulse);
    uint8_t pulsing = x_pulse | z_pulse;
    tick.now++;
    sample_encoder();
    tick.axes[X].pulse_due = steps(&tick.axes[X]);
    tick.axes[Z].pulse_due = steps(&tick.axes[Z]);
    if (pulsing)
        port_end_pulses(began);
    do_chore(tick.now);
}
