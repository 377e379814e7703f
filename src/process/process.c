/* What follows at once from a process's masses and beams. */
#include "process/process.h"

double ff_process_threshold(const ff_process *process, unsigned set) {
    double sum =
        process->higgs && (set & process->higgs) == process->higgs ? process->model.higgs_mass : 0;
    for (unsigned k = 0; k < FF_FINALS; k++)
        if (set >> k & 1)
            sum += process->mass[k];
    return sum;
}

void ff_process_momenta(const ff_process *process, const ff_points *points, size_t point,
                        double momenta[FF_PARTICLES][4]) {
    double(*finals)[4] = momenta + FF_BEAMS;
    for (size_t k = 0; k < FF_BEAMS; k++)
        ff_track_get(&points->p[k], point, momenta[k]);
    for (size_t k = 0; k < FF_FINALS; k++)
        ff_track_get(&points->p[FF_BEAMS + k], point, finals[process->card_place[k]]);
    for (size_t mu = 0; mu < 4 && process->higgs; mu++) {
        finals[process->card_place[FF_HIGGS_SLOT]][mu] += finals[FF_EMPTY_SLOT][mu];
        finals[FF_EMPTY_SLOT][mu] = 0;
    }
}

void ff_process_listed(const ff_process *process, int listed[FF_FINALS]) {
    for (size_t k = 0; k < FF_FINALS; k++)
        listed[process->card_place[k]] = process->pdg[k];
}

double ff_process_total(const ff_process *process, size_t side) {
    const double mass = process->model.mass[FF_PDG_ELECTRON];
    return process->beam_large[side] + mass * mass / process->beam_large[1 - side];
}
