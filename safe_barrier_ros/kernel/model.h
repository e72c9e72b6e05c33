/* The one model of a vehicle behind an autopilot, for the horizontal plane or for the vertical.
 *
 * With the setpoint (p_set, v_set, a_set) as it was `delay` seconds ago, and unset terms left out:
 *
 *     wanted = v_set + position_gain * (p_set - p)
 *     loop   = loop_gain * (wanted - v),        at most loop_limit
 *     demand = loop + thrust_gain * a_set,      at most thrust_limit
 *     a        moves straight towards the demand, at no more than `jerk`
 *     v'     = a - drag * v + drift
 *
 * Neither loop asks for more than it can take back in time: the position term is at most
 * sqrt(2 approach |p_set - p|), and `loop` is at most sqrt(2 jerk |wanted - v|).
 *
 * A drift of up to half of the brakes is wind, which acts as above. Any more is put down to the
 * autopilot's integrator, which acts before the limits, as an offset on the setpoint.
 *
 * Models come in batches, with one array for each quantity, so that the compiler can vectorise
 * the loops over them. The vertical is a plane whose y is zero.
 */
#include <math.h>

#define BATCH 32
#define EACH_MODEL(i) for (int i = 0; i < BATCH; i++)
#define INLINE static inline __attribute__((always_inline))
#define TINY 1e-6f

typedef struct { float x, y; } Vector;
typedef struct { float x[BATCH], y[BATCH]; } Vectors;

INLINE float least(float a, float b) { return a < b ? a : b; }
INLINE float most(float a, float b) { return a > b ? a : b; }
INLINE Vector add(Vector a, Vector b) { return (Vector){a.x + b.x, a.y + b.y}; }
INLINE Vector sub(Vector a, Vector b) { return (Vector){a.x - b.x, a.y - b.y}; }
INLINE Vector scale(float k, Vector a) { return (Vector){k * a.x, k * a.y}; }
INLINE Vector add_scaled(Vector a, float k, Vector b) { return add(a, scale(k, b)); }
INLINE float dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y; }
INLINE float length(Vector a) { return sqrtf(dot(a, a)) + TINY; }
INLINE Vector limit(Vector a, float size) { return scale(least(1, size / length(a)), a); }
INLINE Vector get(const Vectors *v, int i) { return (Vector){v->x[i], v->y[i]}; }
INLINE void put(Vectors *v, int i, Vector a) { v->x[i] = a.x, v->y[i] = a.y; }

/* The order of the fields is that of `Parameter` in models.py. */
typedef struct {
    float delay[BATCH], loop_gain[BATCH], loop_limit[BATCH], thrust_gain[BATCH];
    float thrust_limit[BATCH], jerk[BATCH], drag[BATCH], position_gain[BATCH], approach[BATCH];
} Models;

/* A setpoint, or the mean of several. A flag is the share of the time for which it held. */
typedef struct {
    Vector position, velocity, acceleration;
    float tracks_position, tracks_velocity;
} Input;

INLINE float brakes_of(const Models *m, int i, Input u) {
    return u.tracks_velocity > 0 ? least(m->loop_limit[i], m->thrust_limit[i]) : m->thrust_limit[i];
}

/* Return the part of a drift that is wind, and add the rest to the setpoint. */
INLINE Vector split_drift(const Models *m, int i, Vector drift, Input *u) {
    Vector wind = limit(drift, brakes_of(m, i, *u) / 2), rest = sub(drift, wind);
    float share = u->tracks_velocity;
    u->velocity = add_scaled(u->velocity, share / m->loop_gain[i], rest);
    u->acceleration = add_scaled(u->acceleration, (1 - share) / m->thrust_gain[i], rest);
    return wind;
}

/* Return the gain with which a vehicle at rest meets a wind: the wind over the command for it. */
INLINE float gain_against(const Models *m, int i, float wind, int closed) {
    return closed ? least(m->loop_gain[i], 2 * m->jerk[i] / wind) : m->thrust_gain[i];
}

INLINE Vector wanted_velocity(const Models *m, int i, Input u, Vector position) {
    Vector error = add_scaled(u.position, -u.tracks_position, position);
    float gain = least(m->position_gain[i], sqrtf(2 * m->approach[i] / length(error)));
    return add_scaled(u.velocity, gain, error);
}

/* A gain above 1 / dt would overshoot within the step. */
INLINE Vector loop_demand(const Models *m, int i, Vector error, float dt) {
    float size = length(error);
    float gain = least(least(m->loop_gain[i], 1 / dt), sqrtf(2 * m->jerk[i] / size));
    return scale(least(gain, m->loop_limit[i] / size), error);
}

INLINE Vector demand(const Models *m, int i, Input u, Vector wanted, Vector velocity, float dt) {
    Vector loop = loop_demand(m, i, add_scaled(wanted, -u.tracks_velocity, velocity), dt);
    return limit(add_scaled(loop, m->thrust_gain[i], u.acceleration), m->thrust_limit[i]);
}

/* Move an acceleration towards a demand for dt seconds, and return its mean over them. */
INLINE Vector ramp(Vector *acceleration, Vector demanded, float jerk, float dt) {
    Vector change = sub(demanded, *acceleration);
    float size = length(change), inverse = 1 / most(size, jerk * dt);
    change = scale(jerk * dt * inverse, change);
    *acceleration = add(*acceleration, change);
    return add_scaled(*acceleration, -0.5f * size * inverse, change);
}
