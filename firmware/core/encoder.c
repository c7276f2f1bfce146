/* An alpha-beta filter follows the edges, whose places are exact and times true to a tick. */
#include "encoder.h"

#include <math.h>

#include "clock.h"
#include "tick.h"

#define ANGLE_GAIN 0.55f
#define SPEED_GAIN 0.32f
#define SURPRISE_COUNTS 4.0f /* an edge this far from its forecast starts the filter afresh */
#define STANDING_TICKS TICKS_IN_MS(200)
#define CLOSE_TICKS (SLICE_TICKS / 2)
#define LOOSE_TICKS (4 * SLICE_TICKS)
#define STALE_COUNTS (UINT32_C(1) << 24) /* far more than a revolution, far less than a wrap */

static uint16_t counts_per_rev;
static uint32_t count, last_edge_tick;
static bool standing = true;

static struct {
    uint32_t edge, tick;
    float offset; /* the filtered angle at that tick, less that edge */
    float counts_per_tick;
} filter;

static Index mark;
static int8_t mark_sense;
static bool mark_on_edge;

void encoder_configure(uint16_t counts)
{
    counts_per_rev = counts;
}

uint16_t encoder_counts_per_rev(void)
{
    return counts_per_rev;
}

static uint32_t widen(uint16_t low)
{
    return count + (uint32_t)(int16_t)(low - (uint16_t)count);
}

static void follow(uint32_t edge)
{
    float ticks = (float)(last_edge_tick - filter.tick);
    float moved = (float)(int32_t)(edge - filter.edge);
    float surprise = moved - filter.offset - filter.counts_per_tick * ticks;
    if (filter.counts_per_tick == 0 || fabsf(surprise) > SURPRISE_COUNTS) {
        filter.offset = 0;
        filter.counts_per_tick = moved / ticks;
    } else {
        filter.offset = (ANGLE_GAIN - 1) * surprise;
        filter.counts_per_tick += SPEED_GAIN * surprise / ticks;
    }
    filter.edge = edge;
    filter.tick = last_edge_tick;
}

static void note_edge(int8_t sense, bool closely)
{
    uint32_t edge = count + (sense < 0); /* turning backwards, a count begins at its upper end */
    if (standing) {
        standing = false;
        filter.edge = edge;
        filter.tick = last_edge_tick;
    } else if (last_edge_tick - filter.tick >= (closely ? CLOSE_TICKS : LOOSE_TICKS)) {
        follow(edge);
    }
}

static void note_index(int8_t sense)
{
    tick.encoder.index_seen = false;
    uint32_t at = widen(tick.encoder.index_count);
    bool on_edge = tick.encoder.index_on_edge;
    uint32_t between = sense < 0 ? mark.count - at : at - mark.count;
    int32_t excess = (int32_t)(between - counts_per_rev);
    mark.whole = sense == mark_sense && (int32_t)between > 0;
    /* An index that comes just beside an edge is sampled now before it, now after. */
    if (mark.whole && (excess == 1 || excess == -1) && !(on_edge && mark_on_edge)) {
        between = counts_per_rev;
        at -= (uint32_t)(sense * excess);
    } else {
        mark_on_edge = on_edge;
    }
    if (mark.whole)
        mark.counts_between = between > UINT16_MAX ? UINT16_MAX : (uint16_t)between;
    mark.count = at;
    mark.serial++;
    mark_sense = sense;
}

static void forget_index(void)
{
    mark.whole = false;
    mark_sense = 0;
}

static void stand(void)
{
    standing = true;
    filter.offset = filter.counts_per_tick = 0;
    forget_index(); /* it may have been unplugged, and have turned unseen */
}

void encoder_update(bool closely)
{
    uint8_t at, edge_at;
    uint16_t low;
    int8_t sense;
    do {
        at = tick.now;
        low = tick.encoder.count;
        edge_at = tick.encoder.edge_at;
        sense = tick.encoder.sense;
    } while (at != tick.now);
    clock_update();

    if (low != (uint16_t)count) {
        count = widen(low);
        last_edge_tick = clock_widen(edge_at);
        note_edge(sense, closely);
        if (count - mark.count + STALE_COUNTS > 2 * STALE_COUNTS)
            forget_index(); /* or it would seem fresh when the count comes round again */
    } else if (!standing && encoder_quiet_ticks() > STANDING_TICKS) {
        stand();
    }
    if (tick.encoder.index_seen)
        note_index(sense);
}

uint32_t encoder_count(void)
{
    return count;
}

uint32_t encoder_quiet_ticks(void)
{
    return clock_now() - last_edge_tick;
}

const Index *encoder_index(void)
{
    return &mark;
}

float encoder_counts_per_tick(void)
{
    return filter.counts_per_tick;
}

float encoder_counts_per_s(void)
{
    float speed = filter.counts_per_tick;
    uint32_t quiet_ticks = encoder_quiet_ticks();
    if (quiet_ticks > LOOSE_TICKS)
        speed = copysignf(fminf(fabsf(speed), 2 / (float)quiet_ticks), speed);
    return speed * TICKS_PER_S;
}

float encoder_angle(uint32_t origin, uint32_t at_tick)
{
    float beyond_edge = filter.offset + filter.counts_per_tick * (float)(at_tick - filter.tick);
    return (float)(int32_t)(filter.edge - origin) + beyond_edge;
}
