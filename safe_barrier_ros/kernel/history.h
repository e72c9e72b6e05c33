/* Read the setpoints that were sent, as a model with some delay receives them. */

/* A row of a `Series`. The setpoint is x, y, z of the position, the velocity and the acceleration,
 * with NaN where a value is unset. */
typedef struct { double time, setpoint[9]; } Command;

/* A measured state. `bandwidth` is that of the drift's observer for each group of axes, in rad/s,
 * or 0 while the motion says nothing of the drift. */
typedef struct { double time, position[3], velocity[3], bandwidth[2], trim[3]; } Sample;

typedef struct {
    Vectors position, velocity, acceleration;
    float tracks_position[BATCH], tracks_velocity[BATCH];
} Inputs;

/* The part of three coordinates that belongs to the vertical, or to the horizontal plane. */
INLINE Vector part(const double *values, int vertical) {
    return vertical ? (Vector){values[2], 0} : (Vector){values[0], values[1]};
}

/* The same for the way from one position to another, subtracted before precision is lost. */
INLINE Vector way(const double *from, const double *to, int vertical) {
    double difference[3] = {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
    return part(difference, vertical);
}

/* Add a share of a setpoint to an input whose positions count from `origin`. */
static void accumulate(Input *u, float share, const double *setpoint, const double *origin,
                       int vertical) {
    const double *position = setpoint, *velocity = setpoint + 3, *acceleration = setpoint + 6;
    int axis = 2 * vertical;
    if (!isnan(position[axis])) {
        u->position = add_scaled(u->position, share, way(origin, position, vertical));
        u->tracks_position += share;
    }
    if (!isnan(velocity[axis]))
        u->velocity = add_scaled(u->velocity, share, part(velocity, vertical));
    if (!isnan(position[axis]) || !isnan(velocity[axis]))
        u->tracks_velocity += share;
    if (!isnan(acceleration[axis]))
        u->acceleration = add_scaled(u->acceleration, share, part(acceleration, vertical));
}

/* The mean setpoint from `start` to `end`. Before the first command, the vehicle coasts. */
static Input mean_input(const Command *commands, int count, double start, double end,
                        const double *origin, int vertical) {
    int low = 0, high = count;
    while (low < high) {
        int middle = (low + high) / 2;
        if (commands[middle].time < end) low = middle + 1;
        else high = middle;
    }
    Input u = {0};
    double until = end;
    for (int k = low - 1; k >= 0 && until > start; k--) {
        double since = commands[k].time > start ? commands[k].time : start;
        accumulate(&u, (until - since) / (end - start), commands[k].setpoint, origin, vertical);
        until = since;
    }
    return u;
}

INLINE void put_input(Inputs *inputs, int i, Input u) {
    put(&inputs->position, i, u.position);
    put(&inputs->velocity, i, u.velocity);
    put(&inputs->acceleration, i, u.acceleration);
    inputs->tracks_position[i] = u.tracks_position;
    inputs->tracks_velocity[i] = u.tracks_velocity;
}

INLINE Input get_input(const Inputs *inputs, int i) {
    return (Input){get(&inputs->position, i), get(&inputs->velocity, i),
                   get(&inputs->acceleration, i), inputs->tracks_position[i],
                   inputs->tracks_velocity[i]};
}
