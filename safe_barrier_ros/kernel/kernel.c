/* Fly the models of model.h: along a measured flight, and ahead of it to a stop.
 *
 * Every function is pure: it reads and writes only its arguments. library.py declares them.
 */
#include "model.h"
#include "history.h"

/* Where the loader can choose, the loops are also compiled for vectors of twice the width. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define KERNEL __attribute__((target_clones("avx2", "default")))
#else
#define KERNEL
#endif

/* ---- Along a measured flight ---------------------------------------------------------------- */

/* Each model's observer. The order of the fields is that of `ObserverState` in models.py. */
typedef struct {
    Vectors acceleration, drift;
    Vectors residual;        /* The measured velocity less the observer's own. */
    Vectors smooth_residual; /* The same, with less of the sensor's noise. */
    float shortfall[BATCH];  /* Demand along the motion that the autopilot holds back: <= 0. */
    float miss[BATCH];       /* The length of the smooth residual, in m/s. */
    float misfit[BATCH];     /* The recent mean of its square. */
    Vectors air;             /* The recent mean of the wind and the drag together. */
} Observers;

typedef struct { float most_drift, least_top_speed, smoothing_time, memory; } Tracking;

/* One step of a Luenberger observer of the drift, with both poles at -bandwidth.
 *
 * An autopilot has a top speed, which the model lacks. So while the setpoint asks for more speed,
 * whatever the vehicle falls short by is put down to that. It is neither a miss nor a headwind.
 */
INLINE void observe(const Models *restrict m, Observers *restrict o, const Inputs *restrict inputs,
                    Vector position, Vector velocity, Vector change, float dt, float bandwidth,
                    Tracking tracking) {
    float speed = length(velocity), drift_gain = bandwidth * bandwidth * dt;
    float kept = bandwidth > 0 ? 1 / (1 + 2 * bandwidth * dt) : 0;
    float smoothing = dt / (dt + tracking.smoothing_time);
    float fading = dt / (dt + tracking.memory);
    float capped_above = speed > tracking.least_top_speed ? speed : INFINITY;
    Vector heading = scale(1 / speed, velocity);
    EACH_MODEL(i) {
        Input u = get_input(inputs, i);
        Vector drift = get(&o->drift, i), wind = split_drift(m, i, drift, &u);
        Vector wanted = wanted_velocity(m, i, u, position);
        float may_be_capped = dot(wanted, heading) > capped_above ? 1 : 0;
        float shortfall = may_be_capped * o->shortfall[i];
        Vector demanded = add_scaled(demand(m, i, u, wanted, velocity, dt), shortfall, heading);
        Vector acceleration = get(&o->acceleration, i);
        Vector mean = ramp(&acceleration, demanded, m->jerk[i], dt);
        Vector predicted = add_scaled(add(mean, wind), -m->drag[i], velocity);
        Vector residual = add_scaled(add(get(&o->residual, i), change), -dt, predicted);
        residual = scale(kept, residual);

        float deepest = -2 * m->thrust_limit[i], along = dot(residual, heading);
        float next = may_be_capped * most(least(shortfall + drift_gain * along, 0), deepest);
        float excused = next < 0 ? along : 0;
        Vector unexplained = add_scaled(residual, -excused, heading);
        Vector smooth = get(&o->smooth_residual, i);
        smooth = add_scaled(smooth, smoothing, sub(unexplained, smooth));

        /* At a limit, or far beyond one, the integrator's part has no effect to be found by. */
        Vector asked = add_scaled(scale(m->thrust_gain[i], u.acceleration), m->loop_gain[i],
                                  add_scaled(wanted, -u.tracks_velocity, velocity));
        float brakes = brakes_of(m, i, u);
        float most_asked = dot(asked, unexplained) > 0 ? brakes : 3 * brakes;
        float frozen = most(length(drift), brakes / 2);
        float most_drift = dot(asked, asked) > most_asked * most_asked ? frozen : INFINITY;

        put(&o->acceleration, i, acceleration);
        most_drift = least(most_drift, tracking.most_drift);
        put(&o->drift, i, limit(add_scaled(drift, drift_gain, unexplained), most_drift));
        put(&o->residual, i, residual);
        put(&o->smooth_residual, i, smooth);
        Vector air = get(&o->air, i);
        put(&o->air, i, add_scaled(air, fading, sub(add_scaled(wind, -m->drag[i], velocity), air)));
        o->shortfall[i] = next;
        o->miss[i] = length(smooth);
        o->misfit[i] += fading * (dot(smooth, smooth) - o->misfit[i]);
    }
}

/* Advance the observers from the first sample to the last. Keep models of one delay adjacent. */
KERNEL void track(const Models *models, Observers *observers, int batches, int vertical,
                  const Sample *samples, int sample_count, const Command *commands,
                  int command_count, const Tracking *tracking, float longest_step) {
    const Sample *end = samples + sample_count;
    for (const Sample *from = samples, *to = samples + 1; to < end; from = to++) {
        int steps = (int)ceil((to->time - from->time) / longest_step - 0.01);
        steps = steps > 1 ? steps : 1;
        double dt = (to->time - from->time) / steps;
        Vector first = part(from->velocity, vertical);
        Vector change = scale(1.0f / steps, sub(part(to->velocity, vertical), first));
        Vector move = scale(1.0f / steps, way(from->position, to->position, vertical));
        for (int step = 0; step < steps; step++) {
            Inputs inputs;
            Input u = {0};
            float delay = -1, uniform_delay = -1;
            for (int batch = 0; batch < batches; batch++) {
                const Models *m = models + batch;
                int is_uniform = batches > 1 && m->delay[0] == m->delay[BATCH - 1];
                if (!is_uniform || m->delay[0] != uniform_delay) {
                    EACH_MODEL(i) {
                        if (m->delay[i] != delay) {
                            double start = from->time + step * dt - (delay = m->delay[i]);
                            u = mean_input(commands, command_count, start, start + dt,
                                           from->position, vertical);
                        }
                        put_input(&inputs, i, u);
                    }
                }
                uniform_delay = is_uniform ? m->delay[0] : -1;
                observe(m, observers + batch, &inputs, scale(step + 0.5f, move),
                        add_scaled(first, step + 0.5f, change), change, dt,
                        to->bandwidth[vertical], *tracking);
            }
        }
    }
}

/* What one batch of observers says together. `Summary` in library.py describes the fields. */
typedef struct { Vector trim; float drag, least_miss; } Summary;

#define BRISK 2.0f /* In m/s. */

/* Bring a summary up to date.
 *
 * Each model counts by how well it has lately fitted. The first stands for the bulk of the set, and
 * the others mostly for its edges, so it counts more. In brisk flight the trim moves only by as
 * much as the models agree on: they all feel a wind alike, but each gets a manoeuvre wrong in its
 * own way.
 */
KERNEL void summarise(const Models *restrict m, const Observers *restrict o, int closed,
                      float speed, Summary *restrict out) {
    float least_misfit = INFINITY, least_miss = INFINITY;
    EACH_MODEL(i) {
        least_misfit = least(least_misfit, o->misfit[i]);
        least_miss = least(least_miss, o->miss[i]);
    }
    Input mask = {.tracks_velocity = closed};
    Vector mean = {0, 0};
    float total = 0, gain = 0, drag = 0, square = 0;
    EACH_MODEL(i) {
        float fit = (least_misfit + TINY) / (o->misfit[i] + TINY);
        float weight = fit * fit * (i == 0 ? BATCH / 4 : 1);
        Vector drift = get(&o->drift, i);
        float size = length(drift), wind = least(size, brakes_of(m, i, mask) / 2);
        float command = wind / gain_against(m, i, wind, closed)
                        + (size - wind) / gain_against(m, i, TINY, closed);
        float own_gain = size / command;
        Vector uncancelled = add_scaled(drift, own_gain, out->trim);
        mean = add_scaled(mean, weight, uncancelled);
        square += weight * dot(uncancelled, uncancelled);
        total += weight, gain += weight * own_gain, drag += weight * m->drag[i];
    }
    mean = scale(1 / total, mean);
    float doubt = least(speed / BRISK, 1) * sqrtf(most(square / total - dot(mean, mean), 0));
    out->trim = add_scaled(out->trim, -total / gain, sub(mean, limit(mean, doubt)));
    out->drag = drag / gain, out->least_miss = least_miss;
}

/* ---- Ahead of the flight -------------------------------------------------------------------- */

enum { FLIGHT_POINTS = 4, HOLD_STEPS = 4, STOP_STEPS = 22 };
enum { FIRST_STOP = 1 + FLIGHT_POINTS + HOLD_STEPS, SECOND_STOP = FIRST_STOP + STOP_STEPS + 1 };
enum { POINTS = SECOND_STOP + STOP_STEPS + 1 };

/* A step of a stop is this share of the time in which the motion changes. The first are shorter,
 * since the acceleration may then change at once. */
#define STOP_STEP 0.3f
#define FIRST_STOP_STEP 0.06f

/* Below this speed, in m/s, any wind may be the one that helps. */
#define CRAWL 0.5f

/* A model with less than this share of its thrust to spare may be at its limit. */
#define NEARLY 0.2f

typedef struct {
    Vectors velocity, position, acceleration, drift;
    Vectors wind;      /* The part of the drift that acted last. */
    Vectors recent;    /* The mean of v' over the last `delay` seconds. */
    float time[BATCH]; /* Since the state was measured. */
} Motion;

/* Where the commands in flight take each model. Positions count from the measured one. */
typedef struct {
    Motion motion;
    Vectors way[FLIGHT_POINTS];
    Vectors air;         /* As in `Observers`. */
    Vectors unexplained; /* The measured acceleration less each model's own. */
    double origin[3];
    int vertical;
} Forecast;

/* The filter's stop, and what the tube allows for. `Stop` in library.py describes the fields. */
typedef struct {
    Vector trim;
    float feedback, release, most, position_gain, settling_time, wander;
} Stop;

/* The convex hull of some discs, and three points on its edge that outline it. */
typedef struct {
    Vector furthest, leftmost, rightmost;
    float length, width;
    Vectors centre[POINTS];
    float radius[POINTS][BATCH];
    float time[POINTS][BATCH]; /* Since the state was measured. */
} Tube;

INLINE void advance(const Models *restrict m, Motion *restrict now, int i, Input u, Vector wind,
                    float dt) {
    Vector position = get(&now->position, i), velocity = get(&now->velocity, i);
    Vector acceleration = get(&now->acceleration, i);
    Vector rate = add_scaled(add(acceleration, wind), -m->drag[i], velocity);
    Vector midway = add_scaled(velocity, dt / 2, rate);
    Vector wanted = wanted_velocity(m, i, u, add_scaled(position, dt / 2, velocity));
    Vector mean = ramp(&acceleration, demand(m, i, u, wanted, midway, dt), m->jerk[i], dt);
    rate = scale(1 / (1 + m->drag[i] * dt / 2), add_scaled(add(mean, wind), -m->drag[i], velocity));
    Vector recent = get(&now->recent, i);
    put(&now->position, i, add_scaled(position, dt, add_scaled(velocity, dt / 2, rate)));
    put(&now->velocity, i, add_scaled(velocity, dt, rate));
    put(&now->acceleration, i, acceleration);
    put(&now->recent, i, add_scaled(recent, dt / (dt + m->delay[i] / 2 + TINY), sub(rate, recent)));
    now->time[i] += dt;
}

INLINE void advance_in_drift(const Models *restrict m, Motion *restrict now, int i, Input u,
                             float dt) {
    Vector wind = split_drift(m, i, get(&now->drift, i), &u);
    put(&now->wind, i, wind);
    advance(m, now, i, u, wind, dt);
}

/* Fly each model from a sample until a command that is sent at `time` takes effect on it. */
KERNEL void forecast(const Models *restrict m, const Observers *restrict observers, int vertical,
                     const Sample *sample, const Command *commands, int command_count, double time,
                     float longest_step, Forecast *restrict out) {
    Motion now = {.acceleration = observers->acceleration, .drift = observers->drift};
    float age = time - sample->time, longest = 0, dt[BATCH];
    float pull = 2 * sample->bandwidth[vertical];
    EACH_MODEL(i) longest = most(longest, age + m->delay[i]);
    int steps = FLIGHT_POINTS * (int)ceilf(longest / (FLIGHT_POINTS * longest_step));
    EACH_MODEL(i) {
        put(&now.velocity, i, part(sample->velocity, vertical));
        put(&out->unexplained, i, scale(pull, get(&observers->smooth_residual, i)));
        dt[i] = (age + m->delay[i]) / steps;
    }
    for (int step = 0; step < steps; step++) {
        Inputs inputs;
        Input u = {0};
        EACH_MODEL(i) {
            if (i == 0 || m->delay[i] != m->delay[i - 1]) {
                double start = sample->time - m->delay[i] + step * (double)dt[i];
                u = mean_input(commands, command_count, start, start + dt[i], sample->position,
                               vertical);
            }
            put_input(&inputs, i, u);
        }
        EACH_MODEL(i) advance_in_drift(m, &now, i, get_input(&inputs, i), dt[i]);
        out->way[step * FLIGHT_POINTS / steps] = now.position;
    }
    out->motion = now;
    out->air = observers->air;
    out->vertical = vertical;
    for (int axis = 0; axis < 3; axis++) out->origin[axis] = sample->position[axis];
}

/* Fly the stop, and write its STOP_STEPS + 1 points with the time of each.
 *
 * The stop command is `trim - feedback * v`, as a velocity or as an acceleration, where v is as old
 * as the delay. During the stop the filter goes on observing the drift, so the trim settles on the
 * model's own.
 */
INLINE void fly_stop(const Models *restrict m, Motion *restrict now, Stop stop, Input mask,
                     int closed, Vectors *restrict centre, float (*restrict time)[BATCH]) {
    Vectors own_trim, trim_error;
    float brakes[BATCH], gain[BATCH], felt[BATCH], drawn_back[BATCH];
    EACH_MODEL(i) {
        float thrust = closed ? least(m->loop_limit[i], m->thrust_limit[i])
                              : least(m->thrust_limit[i], m->thrust_gain[i] * stop.most);
        /* A velocity that is sent as a position is felt through the model's own gain. And by the
         * time that "stay here" arrives, the vehicle has moved on and is drawn back. */
        felt[i] = stop.position_gain > 0 ? m->position_gain[i] / stop.position_gain : 1;
        drawn_back[i] = mask.tracks_position * least(m->position_gain[i] * m->delay[i], 0.5f);
        Vector drift = get(&now->drift, i), wind = limit(drift, thrust / 2);
        float input_gain = closed ? m->loop_gain[i] : m->thrust_gain[i];
        put(&now->acceleration, i, add(get(&now->acceleration, i), sub(get(&now->wind, i), wind)));
        put(&now->wind, i, wind);
        Vector own = scale(-1 / gain_against(m, i, length(wind), closed), wind);
        put(&own_trim, i, own);
        Vector mistrim = sub(scale(felt[i], stop.trim), own);
        put(&trim_error, i, add_scaled(mistrim, 1 / input_gain, sub(drift, wind)));
        brakes[i] = thrust - length(wind);
        gain[i] = input_gain * (closed + felt[i] * stop.feedback + drawn_back[i]);
    }
    float longest = FIRST_STOP_STEP;
    for (int step = 0; step < STOP_STEPS; step++, longest *= 4) {
        EACH_MODEL(i) {
            Vector velocity = get(&now->velocity, i), error = get(&trim_error, i);
            Vector wind = get(&now->wind, i), thrust = add(get(&now->acceleration, i), wind);
            float braking_time = most(1 / gain[i], length(velocity) / brakes[i]);
            float dt = least(STOP_STEP * most(braking_time, length(thrust) / m->jerk[i]), longest);
            float left = stop.settling_time / (stop.settling_time + dt);
            Vector trim = add_scaled(get(&own_trim, i), left, error);
            Vector seen = add_scaled(velocity, dt / 2 - m->delay[i], get(&now->recent, i));
            float speed = length(seen), feedback = least(stop.feedback, stop.most / speed);
            Input u = {.tracks_velocity = closed};
            if (closed) {
                u.velocity = add_scaled(trim, -felt[i] * feedback, seen);
                u.velocity = add_scaled(u.velocity, -drawn_back[i] / 2, add(seen, velocity));
            } else {
                feedback = least(feedback, sqrtf(stop.release / speed));
                u.acceleration = limit(add_scaled(trim, -feedback, seen), stop.most);
            }
            advance(m, now, i, u, wind, dt);
            put(&trim_error, i, scale(left, error));
            put(&centre[step], i, get(&now->position, i));
            time[step][i] = now->time[i];
        }
    }
    /* By now the motion is linear, so the rest of the way has a closed form. */
    EACH_MODEL(i) {
        Vector end = add_scaled(get(&now->position, i), 1 / gain[i], get(&now->velocity, i));
        float creep = stop.settling_time * (closed ? m->loop_gain[i] : m->thrust_gain[i]) / gain[i];
        put(&centre[STOP_STEPS], i, add_scaled(end, creep, get(&trim_error, i)));
        time[STOP_STEPS][i] = now->time[i] + stop.settling_time;
    }
}

/* Return how far each model's discs go in a direction of unit length, and the furthest model. */
INLINE int furthest_model(const Tube *tube, Vector direction, float *restrict reaches) {
    EACH_MODEL(i) reaches[i] = 0;
    for (int k = 0; k < POINTS; k++)
        EACH_MODEL(i) {
            float reach = dot(direction, get(&tube->centre[k], i)) + tube->radius[k][i];
            reaches[i] = most(reaches[i], reach);
        }
    int best = 0;
    EACH_MODEL(i) best = reaches[i] > reaches[best] ? i : best;
    return best;
}

/* Return the point of the tube that lies furthest in a direction of unit length. */
INLINE Vector support(const Tube *tube, Vector direction) {
    float reaches[BATCH];
    int i = furthest_model(tube, direction, reaches);
    Vector best = {0, 0};
    for (int k = 0; k < POINTS; k++) {
        Vector point = add_scaled(get(&tube->centre[k], i), tube->radius[k][i], direction);
        best = dot(direction, point) > dot(direction, best) ? point : best;
    }
    return best;
}

INLINE void outline(Tube *tube, int vertical) {
    Vector ahead = {1, 0};
    if (!vertical) {
        float longest = TINY;
        for (int k = POINTS - 1; k > POINTS - 2 * (STOP_STEPS + 1); k -= STOP_STEPS + 1)
            EACH_MODEL(i) {
                Vector end = get(&tube->centre[k], i);
                if (dot(end, end) > longest) longest = dot(end, end), ahead = end;
            }
        ahead = scale(1 / sqrtf(dot(ahead, ahead)), ahead);
    }
    Vector front = support(tube, ahead), back = support(tube, scale(-1, ahead));
    float forward = dot(ahead, front), backward = -dot(ahead, back), sideways = 0;
    tube->furthest = tube->leftmost = tube->rightmost = forward >= backward ? front : back;
    if (!vertical) {
        Vector left = {-ahead.y, ahead.x};
        tube->leftmost = support(tube, left);
        tube->rightmost = support(tube, scale(-1, left));
        sideways = most(dot(left, tube->leftmost), -dot(left, tube->rightmost));
    }
    tube->length = length((Vector){most(forward, backward), sideways});
    tube->width = length((Vector){least(forward, backward), sideways}) + 2 * sideways;
}

/* Prepare a model for its second stop, which counts on nothing that may cease to help.
 *
 * It has no drag, and only the mean wind of the last seconds from behind or from the side. It
 * starts with any acceleration that it has failed to explain. An autopilot that cannot give the
 * acceleration asked for may have wound up, so at that limit the model starts with full thrust.
 */
INLINE void doubt(const Models *restrict m, const Forecast *restrict from, Motion *restrict now,
                  int i, Input mask) {
    Vector velocity = get(&now->velocity, i), thrust = get(&now->acceleration, i);
    Vector usual = get(&from->air, i);
    float square = dot(velocity, velocity), against = least(dot(usual, velocity), 0);
    Vector wind = add_scaled(scale(square, usual), -against, velocity);
    wind = scale(1 / (square + CRAWL * CRAWL), wind);

    Vector air = add_scaled(get(&now->wind, i), -m->drag[i], velocity);
    float spare = 1 - length(thrust) / m->thrust_limit[i];
    float saturation = (1 - mask.tracks_velocity) * most(1 - spare / NEARLY, 0);
    float wound_up = dot(thrust, air) < 0 ? saturation : 0;
    Vector acceleration = add_scaled(thrust, 1 - wound_up, sub(air, wind));
    float size = most(length(acceleration), m->thrust_limit[i]);
    put(&now->acceleration, i, limit(add(acceleration, get(&from->unexplained, i)), size));
    put(&now->drift, i, wind), put(&now->wind, i, wind);
}

/* Fly each model on from a forecast: through a setpoint for `hold` seconds, and then the stop.
 *
 * Each model stops as its counterpart in `weakened` would, and twice: in the drift and the drag
 * that it has found, and as `doubt` leaves it.
 */
KERNEL void roll_out(const Models *restrict m, const Models *weakened,
                     const Forecast *restrict from, const double *setpoint, float hold,
                     const Stop *stop, Tube *restrict tube) {
    Motion now = from->motion;
    Input u = {0};
    accumulate(&u, 1, setpoint, from->origin, from->vertical);
    Vectors *centre = tube->centre;
    float (*time)[BATCH] = tube->time;
    *centre++ = (Vectors){0};
    EACH_MODEL(i) (*time)[i] = 0;
    time++;
    for (int k = 0; k < FLIGHT_POINTS; k++, time++) {
        *centre++ = from->way[k];
        EACH_MODEL(i) (*time)[i] = now.time[i] * (k + 1) / FLIGHT_POINTS;
    }
    float dt = hold / HOLD_STEPS + TINY;
    for (int k = 0; k < HOLD_STEPS; k++, time++) {
        Input moved = u; /* A target moves on at its own velocity. */
        moved.position = add_scaled(u.position, u.tracks_position * (k + 0.5f) * dt, u.velocity);
        EACH_MODEL(i) advance_in_drift(m, &now, i, moved, dt);
        *centre++ = now.position;
        EACH_MODEL(i) (*time)[i] = now.time[i];
    }

    Models weak = *weakened;
    float duration[BATCH], later[BATCH];
    EACH_MODEL(i) {
        Vector velocity = get(&now.velocity, i);
        later[i] = weak.delay[i] - m->delay[i];
        put(&now.position, i, add_scaled(get(&now.position, i), later[i], velocity));
        float gain = u.tracks_velocity ? weak.loop_gain[i] : weak.thrust_gain[i] * stop->feedback;
        duration[i] = m->delay[i] + 1 / gain + length(velocity) / brakes_of(&weak, i, u);
    }
    Motion doubted = now;
    EACH_MODEL(i) doubt(m, from, &doubted, i, u);
    for (int pass = 0; pass < 2; pass++, centre += STOP_STEPS + 1, time += STOP_STEPS + 1) {
        if (u.tracks_velocity) fly_stop(&weak, &now, *stop, u, 1, centre, time);
        else fly_stop(&weak, &now, *stop, u, 0, centre, time);
        now = doubted;
        EACH_MODEL(i) weak.drag[i] = 0;
    }

    /* Gusts carry the vehicle at `wander` m/s, for as long as it takes to stop. */
    for (int k = 0; k < POINTS; k++)
        EACH_MODEL(i) tube->radius[k][i] = stop->wander * least(tube->time[k][i], duration[i]);
    for (int k = FIRST_STOP; k < POINTS; k++)
        EACH_MODEL(i) tube->time[k][i] += later[i];
    outline(tube, from->vertical);
}

/* Return how far a tube goes in a direction, times the length of that direction. */
KERNEL float reach(const Tube *tube, float x, float y) {
    float reaches[BATCH], size = length((Vector){x, y});
    return size * reaches[furthest_model(tube, (Vector){x / size, y / size}, reaches)];
}

/* The same towards a plane that has been advancing at `speed` for `age` seconds.
 *
 * The plane's travel is added at each point where a model closes on it faster than `at_rest`. It
 * fades out by half of that speed, so that the result is continuous.
 */
KERNEL float closing_reach(const Tube *tube, float x, float y, float speed, float age,
                           float at_rest) {
    Vector direction = {x, y};
    float reaches[BATCH] = {0}, size = length(direction), furthest = 0;
    for (int k = 1; k < POINTS; k++) {
        int before = k == SECOND_STOP ? FIRST_STOP - 1 : k - 1;
        EACH_MODEL(i) {
            float along = dot(direction, get(&tube->centre[k], i)), time = tube->time[k][i];
            float closing = (along - dot(direction, get(&tube->centre[before], i)))
                            / (time - tube->time[before][i] + TINY);
            float share = most(least(2 * closing / at_rest - 1, 1), 0);
            float reach = along + size * tube->radius[k][i] + share * speed * (age + time);
            reaches[i] = most(reaches[i], reach);
        }
    }
    EACH_MODEL(i) furthest = most(furthest, reaches[i]);
    return furthest;
}

/* As `reach`, for the first model's stop in the drift and drag that it has found, with no gusts. */
float first_reach(const Tube *tube, float x, float y) {
    float furthest = 0;
    for (int k = 0; k < SECOND_STOP; k++)
        furthest = most(furthest, dot((Vector){x, y}, get(&tube->centre[k], 0)));
    return furthest;
}

/* Return how many models' stops go no further than `room` in a direction, with no gusts. */
KERNEL int count_within(const Tube *tube, float x, float y, float room) {
    float reaches[BATCH] = {0};
    for (int k = 0; k < SECOND_STOP; k++)
        EACH_MODEL(i) reaches[i] = most(reaches[i], dot((Vector){x, y}, get(&tube->centre[k], i)));
    int count = 0;
    EACH_MODEL(i) count += reaches[i] <= room;
    return count;
}

/* The sizes of the structures that Python allocates. */
const int forecast_size = sizeof(Forecast), tube_size = sizeof(Tube);

const unsigned source_checksum = SOURCE_CHECKSUM;
