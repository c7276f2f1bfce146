/* A port for the machine that runs the tests: the serial line is standard input and output. */
#pragma once

#include "tick.h"

#define PORT_ROM
#define port_rom_u32(address) (*(address))

uint8_t port_begin_pulses(bool x_pulse, bool z_pulse);
void port_end_pulses(uint8_t began);
void port_set_directions(bool x_high, bool z_high);
uint8_t port_inputs(void);
uint8_t port_encoder(void);
bool port_has_byte(void);
uint8_t port_take_byte(void);
bool port_can_send(void);
void port_send(uint8_t byte);
void port_set_outputs(uint8_t outputs, uint8_t spindle_duty);
void port_enable_drives(bool enabled);
