// Adds final-state radiation to fourfold's HepMC3 events with PHOTOS.
//
//     c++ photos.cpp -o photos -lPhotospp -lPhotosppHepMC3 -lHepMC3
//     ./photos events.hepmc radiated.hepmc
#include <cstdlib>
#include <iostream>

#include <HepMC3/GenParticle.h>
#include <HepMC3/GenVertex.h>
#include <HepMC3/ReaderAscii.h>
#include <HepMC3/WriterAscii.h>
#include <Photos/Photos.h>
#include <Photos/PhotosHepMC3Event.h>

using namespace HepMC3;

enum { MUON = 13, TAU = 15, PHOTON = 22, DECAYED = 2 };

// PHOTOS radiates only in decays. So the muons and taus that come straight from the collision are
// lent a mother, if their charges cancel. Electrons may be scattered beam particles, which must not
// radiate as if they were made in a decay.
static GenParticlePtr lend_mother(GenEvent &event) {
    GenVertexPtr collision;
    for (const GenVertexPtr &vertex : event.vertices())
        if (vertex->particles_in().size() == 2)
            collision = vertex;
    std::vector<GenParticlePtr> leptons;
    FourVector sum;
    int charge = 0;
    for (const GenParticlePtr &particle : collision->particles_out())
        if (std::abs(particle->pid()) == MUON || std::abs(particle->pid()) == TAU) {
            leptons.push_back(particle);
            sum += particle->momentum();
            charge += particle->pid() > 0 ? -1 : 1;
        }
    if (leptons.empty() || charge != 0)
        return nullptr;
    const auto mother = std::make_shared<GenParticle>(sum, PHOTON, DECAYED);
    const auto decay = std::make_shared<GenVertex>();
    collision->add_particle_out(mother);
    decay->add_particle_in(mother);
    event.add_vertex(decay);
    for (const GenParticlePtr &lepton : leptons)
        decay->add_particle_out(lepton);
    return mother;
}

static void remove_mother(GenEvent &event, const GenParticlePtr &mother) {
    for (const GenParticlePtr &child : mother->children())
        mother->production_vertex()->add_particle_out(child);
    event.remove_particle(mother);
}

int main(int argc, char **argv) {
    if (argc != 3) {
        std::cerr << "usage: photos INPUT OUTPUT\n";
        return 2;
    }
    ReaderAscii input(argv[1]);
    WriterAscii output(argv[2]);
    if (input.failed() || output.failed())
        return 1;
    Photospp::Photos::initialize();
    Photospp::Photos::maxWtInterference(4); // the default of 2 is for two charges
    for (GenEvent event; input.read_event(event) && !input.failed();) {
        const GenParticlePtr mother = lend_mother(event);
        Photospp::PhotosHepMC3Event(&event).process();
        if (mother)
            remove_mother(event, mother);
        output.write_event(event);
    }
    return output.failed();
}
