/* The ATmega328P's pins and serial line, as the core uses them. pins.h comes from the machine file.
 *
 * Every pin is written by one `sbi` or `cbi`, so the main loop and the interrupt can share a port.
 */
#pragma once

#include <avr/io.h>
#include <avr/pgmspace.h>

#include "pins.h"
#include "tick.h"

#define ALWAYS static inline __attribute__((always_inline))

#define PORT_ROM PROGMEM
#define port_rom_u32 pgm_read_dword

#define STEP_HIGH_CYCLES (STEP_HIGH_NS * (F_CPU / 1000000) / 1000)

/* A pin is three arguments: its PINx register, its bit's mask (0 if unused), and if active low. */
enum { DDR_FROM_PIN = 1, PORT_FROM_PIN = 2 };

ALWAYS void pin_write(volatile uint8_t *pin, uint8_t mask, bool active_low, bool active)
{
    if (!mask)
        return;
    if (active != active_low)
        pin[PORT_FROM_PIN] |= mask;
    else
        pin[PORT_FROM_PIN] &= ~mask;
}

ALWAYS bool pin_active(volatile uint8_t *pin, uint8_t mask, bool active_low)
{
    return mask && (active_low ? !(*pin & mask) : *pin & mask);
}

ALWAYS uint8_t port_begin_pulses(bool x_pulse, bool z_pulse)
{
    if (x_pulse)
        pin_write(PIN_X_STEP, true);
    if (z_pulse)
        pin_write(PIN_Z_STEP, true);
    return TCNT1L;
}

ALWAYS void port_end_pulses(uint8_t began)
{
    while ((uint8_t)(TCNT1L - began) < STEP_HIGH_CYCLES)
        continue;
    pin_write(PIN_X_STEP, false);
    pin_write(PIN_Z_STEP, false);
}

ALWAYS void port_set_directions(bool x_high, bool z_high)
{
    pin_write(PIN_X_DIRECTION, x_high);
    pin_write(PIN_Z_DIRECTION, z_high);
}

ALWAYS uint8_t port_inputs(void)
{
    uint8_t inputs = 0;
    if (pin_active(PIN_X_LIMIT))
        inputs |= INPUTS_X_LIMIT;
    if (pin_active(PIN_Z_LIMIT))
        inputs |= INPUTS_Z_LIMIT;
    if (pin_active(PIN_EMERGENCY_STOP))
        inputs |= INPUTS_EMERGENCY_STOP;
    if (pin_active(PIN_DRIVE_FAULT))
        inputs |= INPUTS_DRIVE_FAULT;
    return inputs;
}

ALWAYS uint8_t port_encoder(void)
{
    uint8_t pins = 0;
    if (pin_active(PIN_ENCODER_A))
        pins |= ENCODER_A;
    if (pin_active(PIN_ENCODER_B))
        pins |= ENCODER_B;
    if (pin_active(PIN_ENCODER_INDEX))
        pins |= ENCODER_INDEX;
    return pins;
}

ALWAYS bool port_has_byte(void)
{
    return UCSR0A & _BV(RXC0);
}

ALWAYS uint8_t port_take_byte(void)
{
    return UDR0;
}

ALWAYS bool port_can_send(void)
{
    return UCSR0A & _BV(UDRE0);
}

ALWAYS void port_send(uint8_t byte)
{
    UDR0 = byte;
}

void port_set_outputs(uint8_t outputs, uint8_t spindle_duty);
void port_enable_drives(bool enabled);
