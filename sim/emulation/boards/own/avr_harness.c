/* An ATmega328P under libsimavr, with a lathe on its pins. avr_board.py mirrors the structs.
 *
 * simavr runs the core, the timers and the watchdog. The firmware polls its inputs, so they are
 * worked out as it reads them, to the cycle. The serial port is modelled here, as simavr's spends
 * eleven bits on a byte and has a 64-byte buffer, which would hide an overrun.
 */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <simavr/sim_avr.h>

/* Data addresses. Each port has PIN, DDR and PORT in a row, from B to D. */
enum { PINB = 0x23, DDR = 1, PORT = 2, PORT_STRIDE = 3, PORT_COUNT = 3, RAM_START = 0x100 };
enum { TCCR2A = 0xB0, TCCR2B, OCR2A = 0xB3, OCR2B };
enum { UCSR0A = 0xC0, UCSR0B, UBRR0 = 0xC4, UDR0 = 0xC6 };
enum { RXC = 0x80, UDRE = 0x20, U2X = 0x02, RXEN = 0x10, TXEN = 0x08 };
enum { COM2A1 = 0x80, COM2B1 = 0x20 };

enum { INTERRUPT_ENTRY_CYCLES = 4, BITS_PER_BYTE = 10, RECEIVER_BYTES = 3, PAINT = 0xA5 };
#define BAUD_TOLERANCE 0.03

enum { AXES = 2 };
/* Inputs and outputs each stand in the order of their bits in the protocol. */
enum {
    STEP, DIRECTION = STEP + AXES, DRIVE_ENABLE = DIRECTION + AXES, SPINDLE_PWM,
    ENCODER_A, ENCODER_B, ENCODER_INDEX, INPUTS, OUTPUTS = INPUTS + 4, SIGNALS = OUTPUTS + 4
};

typedef struct {
    uint8_t port, mask, active_low;
} Pin;

typedef struct {
    uint64_t until;
    const uint8_t *received;
    uint64_t received_bytes;
    uint64_t inputs;
    int64_t switch_steps[AXES][2];
    double first_counts, last_counts;
    int64_t counts_per_index;

    uint8_t *transmitted;
    int64_t *steps[AXES]; /* the cycle of each, negated where the direction pin was low */
    uint64_t capacity;    /* of each of those three */

    uint64_t taken_bytes, transmitted_bytes, step_counts[AXES];
    uint64_t outputs, drives_enabled;
    double spindle_duty;
} Slice;

typedef struct {
    uint64_t step_high, step_low, direction_setup, direction_hold; /* the least, in cycles */
    uint64_t slept_cycles, overruns, resets, unused_ram_bytes;
} Measures;

typedef struct {
    bool stepping, direction;
    uint64_t rose, fell, turned;
    int64_t net_steps;
} Axis;

typedef struct {
    avr_io_t module; /* first, so that simavr's pointer to it is one to all of this */
    avr_t *avr;
    Pin pins[SIGNALS];
    Slice *slice;
    uint64_t began;
    Axis axes[AXES];
    double line_cycles_per_byte, line_free_at;
    uint8_t receiver[RECEIVER_BYTES], receiver_bytes;
    uint64_t sender_free_at;
    Measures measures;
} Harness;

static uint8_t *registers(const Harness *h, uint8_t port)
{
    return h->avr->data + PINB + PORT_STRIDE * port;
}

/* A pin that is not driven counts as inactive: the wiring must pull it that way. */
static bool is_active(const Harness *h, int signal)
{
    Pin pin = h->pins[signal];
    const uint8_t *port = registers(h, pin.port);
    return (port[DDR] & pin.mask) && !!(port[PORT] & pin.mask) != pin.active_low;
}

static void note_least(uint64_t *least, uint64_t since, uint64_t now)
{
    if (since && now - since < *least)
        *least = now - since;
}

static void note_step(Harness *h, int index)
{
    Axis *axis = &h->axes[index];
    int64_t now = (int64_t)h->avr->cycle;
    axis->net_steps += axis->direction ? 1 : -1;
    uint64_t count = h->slice->step_counts[index]++;
    if (count < h->slice->capacity)
        h->slice->steps[index][count] = axis->direction ? now : -now;
}

static void watch_axis(Harness *h, int index)
{
    Axis *axis = &h->axes[index];
    uint64_t now = h->avr->cycle;
    if (is_active(h, DIRECTION + index) != axis->direction) {
        axis->direction = !axis->direction;
        axis->turned = now;
        note_least(&h->measures.direction_hold, axis->stepping ? now : axis->fell, now);
    }
    if (is_active(h, STEP + index) == axis->stepping)
        return;
    axis->stepping = !axis->stepping;
    if (axis->stepping) {
        note_least(&h->measures.step_low, axis->fell, now);
        note_least(&h->measures.direction_setup, axis->turned, now);
        axis->rose = now;
        note_step(h, index);
    } else {
        note_least(&h->measures.step_high, axis->rose, now);
        axis->fell = now;
    }
}

static void write_port(avr_t *avr, avr_io_addr_t address, uint8_t value, void *harness)
{
    avr->data[address] = value;
    for (int index = 0; index < AXES; index++)
        watch_axis(harness, index);
}

static int64_t encoder_count(const Harness *h)
{
    const Slice *slice = h->slice;
    double gone = (double)(h->avr->cycle - h->began) / (double)(slice->until - h->began);
    return (int64_t)floor(slice->first_counts + (slice->last_counts - slice->first_counts) * gone);
}

static bool is_stimulated(const Harness *h, int signal)
{
    const Slice *slice = h->slice;
    if (signal == ENCODER_A)
        return (encoder_count(h) + 1) & 2;
    if (signal == ENCODER_B)
        return encoder_count(h) & 2;
    if (signal == ENCODER_INDEX)
        return slice->counts_per_index && encoder_count(h) % slice->counts_per_index == 0;
    int input = signal - INPUTS;
    if (slice->inputs >> input & 1)
        return true;
    return input < AXES && (h->axes[input].net_steps <= slice->switch_steps[input][0]
                            || h->axes[input].net_steps >= slice->switch_steps[input][1]);
}

/* Inputs are switches to ground, so one reads high only if the firmware pulls it up. */
static uint8_t read_pins(avr_t *avr, avr_io_addr_t address, void *harness)
{
    const Harness *h = harness;
    uint8_t port = (uint8_t)((address - PINB) / PORT_STRIDE), levels = avr->data[address + PORT];
    for (int signal = ENCODER_A; signal < OUTPUTS; signal++) {
        Pin pin = h->pins[signal];
        if (pin.port == port && pin.mask && is_stimulated(h, signal) == pin.active_low)
            levels &= (uint8_t)~pin.mask;
    }
    return levels;
}

static uint64_t chip_cycles_per_byte(const Harness *h)
{
    const uint8_t *data = h->avr->data;
    uint64_t divisor = (uint64_t)(data[UBRR0] + 256 * data[UBRR0 + 1] + 1);
    return divisor * (data[UCSR0A] & U2X ? 8 : 16) * BITS_PER_BYTE;
}

static bool serial_works(const Harness *h, uint8_t enable)
{
    double mismatch = (double)chip_cycles_per_byte(h) / h->line_cycles_per_byte - 1;
    return (h->avr->data[UCSR0B] & enable) && fabs(mismatch) < BAUD_TOLERANCE;
}

static void deliver(Harness *h)
{
    Slice *slice = h->slice;
    while (slice->taken_bytes < slice->received_bytes
           && h->line_free_at + h->line_cycles_per_byte <= (double)h->avr->cycle) {
        uint8_t byte = slice->received[slice->taken_bytes++];
        h->line_free_at += h->line_cycles_per_byte;
        if (h->receiver_bytes == RECEIVER_BYTES)
            h->measures.overruns++;
        else if (serial_works(h, RXEN))
            h->receiver[h->receiver_bytes++] = byte;
    }
}

static uint8_t read_serial_status(avr_t *avr, avr_io_addr_t address, void *harness)
{
    Harness *h = harness;
    deliver(h);
    bool has_room = h->sender_free_at <= avr->cycle + chip_cycles_per_byte(h);
    int flags = (h->receiver_bytes ? RXC : 0) | (has_room ? UDRE : 0);
    return (uint8_t)((avr->data[address] & U2X) | flags);
}

static uint8_t read_serial(avr_t *avr, avr_io_addr_t address, void *harness)
{
    (void)avr, (void)address;
    Harness *h = harness;
    uint8_t byte = h->receiver[0];
    if (h->receiver_bytes)
        memmove(h->receiver, h->receiver + 1, --h->receiver_bytes);
    return byte;
}

static void write_serial(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *harness)
{
    (void)address;
    Harness *h = harness;
    if (!(read_serial_status(avr, UCSR0A, h) & UDRE) || !serial_works(h, TXEN))
        return;
    if (h->sender_free_at < avr->cycle)
        h->sender_free_at = avr->cycle;
    h->sender_free_at += chip_cycles_per_byte(h);
    if (h->slice->transmitted_bytes < h->slice->capacity)
        h->slice->transmitted[h->slice->transmitted_bytes++] = byte;
}

static double spindle_duty(const Harness *h)
{
    Pin pin = h->pins[SPINDLE_PWM];
    const uint8_t *data = h->avr->data;
    bool channel_a = pin.port == 0;
    bool running = data[TCCR2B] && data[TCCR2A] & (channel_a ? COM2A1 : COM2B1);
    if (!running || !(registers(h, pin.port)[DDR] & pin.mask))
        return is_active(h, SPINDLE_PWM);
    uint8_t high = data[channel_a ? OCR2A : OCR2B];
    return (pin.active_low ? 255 - high : high) / 255.0;
}

/* simavr charges nothing for entering an interrupt, which would flatter the firmware. */
static void charge_interrupt(avr_irq_t *irq, uint32_t vector, void *harness)
{
    (void)irq;
    if (vector)
        ((Harness *)harness)->avr->cycle += INTERRUPT_ENTRY_CYCLES;
}

static void skip_sleep(avr_t *avr, avr_cycle_count_t cycles)
{
    ((Harness *)avr->custom.data)->measures.slept_cycles += cycles;
}

static void note_reset(avr_io_t *module)
{
    ((Harness *)module)->measures.resets++;
}

static avr_cycle_count_t end_slice(avr_t *avr, avr_cycle_count_t when, void *harness)
{
    (void)avr, (void)when, (void)harness;
    return 0;
}

static void keep_quiet(avr_t *avr, const int level, const char *format, va_list arguments)
{
    (void)avr, (void)level, (void)format, (void)arguments;
}

static void take_over(Harness *h, avr_io_addr_t address, avr_io_read_t read, avr_io_write_t write)
{
    int io = AVR_DATA_TO_IO(address);
    h->avr->io[io].r.c = read;
    h->avr->io[io].w.c = write;
    h->avr->io[io].r.param = h->avr->io[io].w.param = h;
}

static void wire(Harness *h)
{
    for (int port = PINB; port < PINB + PORT_COUNT * PORT_STRIDE; port += PORT_STRIDE) {
        take_over(h, (avr_io_addr_t)port, read_pins, NULL);
        take_over(h, (avr_io_addr_t)(port + DDR), NULL, write_port);
        take_over(h, (avr_io_addr_t)(port + PORT), NULL, write_port);
    }
    take_over(h, UCSR0A, read_serial_status, NULL);
    take_over(h, UCSR0B, NULL, NULL);
    take_over(h, UDR0, read_serial, write_serial);
    avr_irq_t *running = avr_get_interrupt_irq(h->avr, AVR_INT_ANY) + AVR_INT_IRQ_RUNNING;
    avr_irq_register_notify(running, charge_interrupt, h);
    h->module = (avr_io_t){.kind = "lathe", .reset = note_reset};
    avr_register_io(h->avr, &h->module);
    h->avr->custom.data = h;
    h->avr->sleep = skip_sleep;
}

Harness *harness_open(const char *chip, uint32_t clock_hz, uint32_t baud, uint8_t *flash,
                      uint32_t flash_bytes, const Pin pins[SIGNALS])
{
    avr_global_logger_set(keep_quiet);
    Harness *h = calloc(1, sizeof *h);
    if (!h || !(h->avr = avr_make_mcu_by_name(chip))) {
        free(h);
        return NULL;
    }
    avr_init(h->avr);
    h->avr->frequency = clock_hz;
    avr_loadcode(h->avr, flash, flash_bytes, 0);
    memset(h->avr->data + RAM_START, PAINT, h->avr->ramend + 1u - RAM_START);
    memcpy(h->pins, pins, sizeof h->pins);
    h->line_cycles_per_byte = (double)clock_hz * BITS_PER_BYTE / baud;
    h->measures = (Measures){UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX, 0, 0, 0, 0};
    wire(h);
    return h;
}

/* False if the chip has crashed. */
bool harness_run(Harness *h, Slice *slice)
{
    avr_t *avr = h->avr;
    h->slice = slice;
    h->axes[0].net_steps = h->axes[1].net_steps = 0;
    if (avr->cycle < slice->until)
        avr_cycle_timer_register(avr, slice->until - avr->cycle, end_slice, h);
    while (avr->cycle < slice->until) {
        avr->run_cycle_limit = UINT16_MAX; /* run on to the next timer, not for one instruction */
        int state = avr_run(avr);
        if (state != cpu_Running && state != cpu_Sleeping)
            return false;
    }
    deliver(h);
    if (slice->taken_bytes == slice->received_bytes)
        h->line_free_at = (double)slice->until;
    h->began = slice->until;

    for (int signal = OUTPUTS; signal < SIGNALS; signal++)
        slice->outputs |= (uint64_t)is_active(h, signal) << (signal - OUTPUTS);
    slice->drives_enabled = !h->pins[DRIVE_ENABLE].mask || is_active(h, DRIVE_ENABLE);
    slice->spindle_duty = spindle_duty(h);
    return true;
}

void harness_measure(const Harness *h, uint32_t static_ram_bytes, Measures *measures)
{
    *measures = h->measures;
    for (uint32_t at = RAM_START + static_ram_bytes; h->avr->data[at] == PAINT; at++)
        measures->unused_ram_bytes++;
}

void harness_close(Harness *h)
{
    avr_terminate(h->avr);
    free(h->avr);
    free(h);
}
