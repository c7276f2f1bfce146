/* The ATmega328P at 16 MHz: Timer 1 is the tick, and Timer 2 the spindle's PWM. */
#include <avr/interrupt.h>
#include <avr/sleep.h>
#include <avr/wdt.h>

#include "board.h"
#include "port.h"

ISR(TIMER1_COMPA_vect, __attribute__((flatten)))
{
    tick_run();
}

/* Timer 2 drives PB3 from its channel A, and PD3 from its channel B. */
ALWAYS void pwm_write(volatile uint8_t *pin, uint8_t mask, bool active_low, uint8_t duty)
{
    if (mask)
        *(pin == &PINB ? &OCR2A : &OCR2B) = active_low ? (uint8_t)~duty : duty;
}

ALWAYS void pwm_init(volatile uint8_t *pin, uint8_t mask, bool active_low)
{
    if (!mask)
        return;
    pwm_write(pin, mask, active_low, 0);
    TCCR2A = _BV(pin == &PINB ? COM2A1 : COM2B1) | _BV(WGM20); /* phase correct: 0 is fully off */
    TCCR2B = _BV(CS21) | _BV(CS20);                            /* 980 Hz */
}

void port_set_outputs(uint8_t outputs, uint8_t spindle_duty)
{
    pin_write(PIN_SPINDLE_REVERSE, outputs & OUTPUTS_SPINDLE_REVERSE);
    pin_write(PIN_SPINDLE_ENABLE, outputs & OUTPUTS_SPINDLE_ENABLE);
    pin_write(PIN_FLOOD, outputs & OUTPUTS_FLOOD);
    pin_write(PIN_MIST, outputs & OUTPUTS_MIST);
    pwm_write(PIN_SPINDLE_PWM, spindle_duty);
}

void port_enable_drives(bool enabled)
{
    pin_write(PIN_DRIVE_ENABLE, enabled);
}

/* The level comes first, so that the pin is never driven active. */
ALWAYS void make_output(volatile uint8_t *pin, uint8_t mask, bool active_low)
{
    pin_write(pin, mask, active_low, false);
    pin[DDR_FROM_PIN] |= mask;
}

ALWAYS void pull_up(volatile uint8_t *pin, uint8_t mask, bool active_low)
{
    (void)active_low;
    pin[PORT_FROM_PIN] |= mask;
}

static void init_pins(void)
{
    make_output(PIN_SPINDLE_ENABLE);
    make_output(PIN_SPINDLE_REVERSE);
    make_output(PIN_SPINDLE_PWM);
    make_output(PIN_FLOOD);
    make_output(PIN_MIST);
    make_output(PIN_DRIVE_ENABLE);
    make_output(PIN_X_STEP);
    make_output(PIN_Z_STEP);
    make_output(PIN_X_DIRECTION);
    make_output(PIN_Z_DIRECTION);
    pull_up(PIN_X_LIMIT);
    pull_up(PIN_Z_LIMIT);
    pull_up(PIN_EMERGENCY_STOP);
    pull_up(PIN_DRIVE_FAULT);
    pull_up(PIN_ENCODER_A);
    pull_up(PIN_ENCODER_B);
    pull_up(PIN_ENCODER_INDEX);
    pwm_init(PIN_SPINDLE_PWM);
}

static void init_serial(void)
{
    UCSR0A = _BV(U2X0);
    UBRR0 = (F_CPU / 8 + BAUD / 2) / BAUD - 1;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0);
}

static void init_tick(void)
{
    OCR1A = F_CPU / TICKS_PER_S - 1;
    TCCR1A = 0;
    TCCR1B = _BV(WGM12) | _BV(CS10);
    TIMSK1 = _BV(OCIE1A);
}

static void sleep_out_beat(uint8_t polled_at)
{
    while ((uint8_t)(tick.now ^ polled_at) < BEAT_TICKS)
        sleep_cpu();
}

/* The watchdog resets the chip if either the main loop or the tick stops. */
int main(void)
{
    MCUSR = 0;
    wdt_enable(WDTO_30MS);
    init_pins();
    init_serial();
    board_init();
    init_tick();
    sleep_enable();
    sei();
    for (;;) {
        uint8_t polled_at = tick.now;
        if (!board_poll())
            sleep_out_beat(polled_at);
        if (tick.now != polled_at)
            wdt_reset();
    }
}
