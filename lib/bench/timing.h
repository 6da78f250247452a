#ifndef INCLUDED_UWA_BENCH_TIMING_H
#define INCLUDED_UWA_BENCH_TIMING_H

#include <algorithm>
#include <cmath>
#include <ctime>

constexpr double benchmark_seconds = 1;

//! The CPU time of the fastest round.
template <typename Round>
double fastest_seconds(const Round &run)
{
    double fastest = INFINITY;
    for (double spent = 0; spent < benchmark_seconds;) {
        const std::clock_t start = std::clock();
        run();
        const double round = double(std::clock() - start) / CLOCKS_PER_SEC;
        fastest = std::min(fastest, round);
        spent += round;
    }
    return fastest;
}

#endif
