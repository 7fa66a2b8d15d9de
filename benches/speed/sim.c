/* The simulator that every tool runs: a sphere whose centre is off the middle of the space.
 *
 *   sim PARAMS RESULT   reads and writes Dakota's files
 *   sim                 answers each line {"x":[...]} with a line {"f":...}
 *
 * A run sleeps SIM_SLOWDOWN * SIM_MEDIAN * min(30, exp(SIM_SIGMA * z)) seconds. The standard normal z comes from a hash
 * of the point, so a second run of a point is as long as the first. Its start and end are appended to SIM_LOG. */
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { LONGEST_IN_MEDIANS = 30, BAD_INPUT = 2, CANNOT_WRITE = 3 };

struct point {
    int dimensions;
    uint64_t hash;
    double fitness;
};

static int log_file;

/* SplitMix64's finalizer. */
static uint64_t mix(uint64_t bits) {
    bits += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

static double uniform(uint64_t hash) { return ((hash >> 11) + 0.5) / 0x1p53; }

static double setting(const char *name, double otherwise) {
    const char *text = getenv(name);
    return text ? atof(text) : otherwise;
}

static void add_coordinate(struct point *point, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    point->hash = mix(point->hash ^ bits);
    double offset = value - (point->dimensions++ % 7 - 3) * 0.7 - 0.1;
    point->fitness += offset * offset;
}

/* Lines have one length, so that the log's size tells how far a search is. */
static void note(char event, const struct point *point, double sleep_s) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    dprintf(log_file, "%c %016" PRIx64 " %17.6f %11.6f %15.6e\n", event, point->hash, now.tv_sec + now.tv_nsec / 1e9,
            sleep_s, point->fitness);
}

static void simulate(const struct point *point) {
    double normal = sqrt(-2 * log(uniform(point->hash))) * cos(2 * M_PI * uniform(mix(point->hash)));
    double medians = fmin(LONGEST_IN_MEDIANS, exp(setting("SIM_SIGMA", 0) * normal));
    double sleep_s = setting("SIM_SLOWDOWN", 1) * setting("SIM_MEDIAN", 0) * medians;
    struct timespec left = {(time_t)sleep_s, (long)(fmod(sleep_s, 1) * 1e9)};
    note('S', point, sleep_s);
    while (sleep_s > 0 && nanosleep(&left, &left) != 0) continue;
    note('E', point, sleep_s);
}

static int run_once(const char *params_path, const char *result_path) {
    struct point point = {0};
    FILE *params = fopen(params_path, "r");
    int dimensions;
    if (!params || fscanf(params, "%d %*s", &dimensions) != 1) return BAD_INPUT;
    while (point.dimensions < dimensions) {
        double value;
        if (fscanf(params, "%lf %*s", &value) != 1) return BAD_INPUT;
        add_coordinate(&point, value);
    }
    simulate(&point);
    FILE *result = fopen(result_path, "w");
    if (!result) return CANNOT_WRITE;
    fprintf(result, "%.17g f\n", point.fitness);
    return fclose(result) == 0 ? 0 : CANNOT_WRITE;
}

static int serve(void) {
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, stdin) > 0) {
        struct point point = {0};
        char *cursor = strchr(line, '[');
        if (!cursor) return BAD_INPUT;
        do add_coordinate(&point, strtod(cursor + 1, &cursor));
        while (*cursor == ',');
        simulate(&point);
        printf("{\"f\":%.17g}\n", point.fitness);
        fflush(stdout);
    }
    return 0;
}

int main(int argc, char **argv) {
    const char *log_path = getenv("SIM_LOG");
    log_file = open(log_path ? log_path : "/dev/null", O_WRONLY | O_CREAT | O_APPEND, 0644);
    if (log_file < 0) return CANNOT_WRITE;
    return argc == 1 ? serve() : argc == 3 ? run_once(argv[1], argv[2]) : BAD_INPUT;
}
