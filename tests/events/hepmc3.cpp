// Runs cards to both event formats, and reads the files with the HepMC3 library. Each format must
// obey the conservation laws by itself, and the two must hold the same events.
#include <HepMC3/GenEvent.h>
#include <HepMC3/GenParticle.h>
#include <HepMC3/GenVertex.h>
#include <HepMC3/LHEF.h>
#include <HepMC3/ReaderAscii.h>

#include <array>
#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "fourfold.h"

extern "C" {
#define _Noreturn [[noreturn]] // NOLINT(bugprone-reserved-identifier): C's word for it
#include "support/check.h"
#include "support/scratch.h"
}

namespace {

constexpr int EVENTS = 500;
constexpr double ELECTRON_MASS = 0.000510999;

struct Sample {
    std::string card;
    std::array<double, 2> beams;
    bool radiation;
    bool ideal = true; // no spread, crossing angle or recoil
    std::vector<std::string> lhe_names{}, hepmc_names{"Weight"};
};

struct Seen {
    double sigma = 0, error = 0, least_electron_angle = 1, radiated = 0;
    int resonances = 0, helicities = 0, coloured = 0, photons = 0, low_scales = 0;
    std::vector<std::array<double, 2>> stated{}; // the cross section of each weight, and its error
};

Seen run(const Sample &sample) {
    ff_error error;
    ff_card *card;
    ff_options *options;
    ff_result *result;
    const std::string text = R"({"comment": "</header><event> & \\| \" \n", )" + sample.card + "}";
    assert_ok(ff_card_parse(text.c_str(), "card", nullptr, 0, &card, &error));
    assert_ok(ff_options_create(&options, &error));
    ff_options_set_seed(options, 7);
    ff_options_set_threads(options, 1);
    ff_options_set_events(options, EVENTS);
    ff_options_set_tuning_points(options, 200000);
    assert_ok(ff_options_set_lhe(options, "events.lhe", &error));
    assert_ok(ff_options_set_hepmc(options, "events.hepmc", &error));
    assert_ok(ff_run_card(card, options, &result, &error));
    Seen seen{ff_result_sigma_pb(result), ff_result_error_pb(result)};
    ff_result_free(result);
    ff_options_free(options);
    ff_card_free(card);
    return seen;
}

int charge3(long pdg) {
    static const std::map<long, int> charges = {{1, -1},  {2, 2},   {3, -1},  {4, 2}, {5, -1},
                                                {11, -3}, {13, -3}, {15, -3}, {24, 3}};
    const auto found = charges.find(std::labs(pdg));
    return found == charges.end() ? 0 : pdg > 0 ? found->second : -found->second;
}

// What enters the collision (0) or a resonance (its line, from 1) must leave it.
void check_lhe_vertex(const LHEF::HEPEUP &event, int mother) {
    std::array<double, 4> balance{};
    int charge = 0, products = 0;
    std::map<int, int> colours;
    for (size_t i = 0; i < event.IDUP.size(); i++) {
        const bool in = mother ? static_cast<int>(i) + 1 == mother : event.ISTUP[i] == -1;
        const bool out =
            event.MOTHUP[i] == (mother ? std::make_pair(mother, mother) : std::make_pair(1, 2));
        const int sign = in - out;
        products += out;
        charge += sign * charge3(event.IDUP[i]);
        colours[event.ICOLUP[i].first] += sign;
        colours[event.ICOLUP[i].second] -= sign;
        for (size_t mu = 0; mu < 4; mu++)
            balance[mu] += sign * event.PUP[i][mu];
    }
    assert_in_range(products, 2, mother ? 2 : 6);
    assert_int_equal(charge, 0);
    for (const double component : balance)
        assert_near(component, 0, 1e-10);
    for (const auto &colour : colours)
        assert_int_equal(colour.second, 0);
}

// A final electron that comes from no resonance starts its shower at its momentum transfer.
void check_scales(const LHEF::HEPEUP &event, Seen &seen) {
    std::map<size_t, double> scales;
    for (const LHEF::Scale &scale : event.scales.scales)
        scales[static_cast<size_t>(scale.emitter) - 1] = scale.scale;
    assert_near(scales[0], event.SCALUP, 0);
    for (size_t i = 2; i < event.IDUP.size(); i++) {
        const auto found = scales.find(i);
        const bool direct = std::labs(event.IDUP[i]) == 11 && event.MOTHUP[i].first == 1;
        assert_int_equal(found != scales.end(), direct);
        if (!direct || event.IDUP.back() == 22)
            continue;
        const auto &in = event.PUP[event.IDUP[i] < 0], &out = event.PUP[i];
        double q2 = -std::pow(in[3] - out[3], 2);
        for (size_t mu = 0; mu < 3; mu++)
            q2 += std::pow(in[mu] - out[mu], 2);
        const double scale = found->second;
        assert_near(scale * scale, q2, 1e-10 + 1e-9 * q2);
        seen.low_scales += scale < 1;
    }
}

void check_lhe(const LHEF::HEPEUP &event, Seen &seen) {
    check_lhe_vertex(event, 0);
    assert_true(event.IDUP[0] == 11 && event.PUP[0][2] > 0 && event.IDUP[1] == -11);
    std::map<int, int> tags;
    for (size_t i = 0; i < event.IDUP.size(); i++) {
        const auto &p = event.PUP[i];
        const double pt = std::hypot(p[0], p[1]);
        const double mass2 = (p[3] - p[2]) * (p[3] + p[2]) - pt * pt;
        // A beam that gives off a collinear photon cannot be exactly on its mass shell.
        const bool radiates = i < 2 && event.IDUP.back() == 22;
        assert_near(mass2, p[4] * p[4], radiates ? 1e-5 : 4e-15 * p[3] * p[3]);
        seen.photons += event.IDUP[i] == 22;
        const bool quark = std::labs(event.IDUP[i]) <= 6;
        assert_int_equal(event.ICOLUP[i].first > 0, quark && event.IDUP[i] > 0);
        assert_int_equal(event.ICOLUP[i].second > 0, quark && event.IDUP[i] < 0);
        assert_true(!quark || ++tags[event.ICOLUP[i].first + event.ICOLUP[i].second] <= 2);
        seen.coloured += quark;
        seen.helicities += std::fabs(event.SPINUP[i]) == 1;
        if (event.ISTUP[i] == 2) {
            seen.resonances++;
            check_lhe_vertex(event, static_cast<int>(i) + 1);
        }
        if (event.ISTUP[i] == 1 && event.IDUP[i] == 11) {
            assert_near(std::sqrt(mass2), ELECTRON_MASS, 1e-7);
            seen.least_electron_angle = std::fmin(seen.least_electron_angle, std::atan2(pt, p[2]));
        }
    }
}

int attribute_of(const HepMC3::GenParticlePtr &particle, const char *name, int absent) {
    const auto found = particle->attribute<HepMC3::IntAttribute>(name);
    return found ? found->value() : absent;
}

void check_radiation(HepMC3::GenEvent &event, const Sample &sample, Seen &seen) {
    for (size_t k = 0; k < 2; k++) {
        const auto products = event.particles()[k]->end_vertex()->particles_out();
        assert_int_equal(products.size(), 2);
        const HepMC3::FourVector photon = products[0]->momentum();
        assert_true(products[0]->pid() == 22 && products[0]->status() == 1);
        assert_true(photon.pz() == (k ? -photon.e() : photon.e()) && photon.perp2() == 0);
        assert_near(photon.e() + products[1]->momentum().e(), sample.beams[k], 1e-7);
        seen.radiated += photon.e() / EVENTS;
    }
}

// With real beams every vertex balances, and the beams are those of the Les Houches event.
void check_real_beams(HepMC3::GenEvent &event, const LHEF::HEPEUP &twin) {
    for (const auto &vertex : event.vertices()) {
        HepMC3::FourVector balance;
        for (const auto &particle : vertex->particles_in())
            balance += particle->momentum();
        for (const auto &particle : vertex->particles_out())
            balance -= particle->momentum();
        assert_below(std::fabs(balance.e()) + balance.p3mod(), 1e-10);
    }
    for (size_t k = 0; k < 2; k++) {
        const HepMC3::FourVector beam = event.particles()[k]->momentum();
        assert_true(beam.px() == twin.PUP[k][0] && beam.e() == twin.PUP[k][3]);
    }
    for (const auto &particle : event.particles()) {
        const double mass = particle->generated_mass();
        assert_near(particle->momentum().m2(), mass * std::fabs(mass), 1e-5);
    }
}

void check_weights(HepMC3::GenEvent &event, const LHEF::HEPEUP &twin, const Sample &sample) {
    assert_true(event.run_info()->weight_names() == sample.hepmc_names);
    assert_int_equal(twin.namedweights.size(), sample.lhe_names.size());
    assert_near(event.weight("Weight"), twin.XWGTUP, 0);
    for (size_t v = 0; v < sample.lhe_names.size(); v++) {
        assert_true(twin.namedweights[v].name == sample.lhe_names[v]);
        assert_near(event.weight(sample.hepmc_names[1 + v]), twin.namedweights[v].weights[0], 0);
    }
}

void check_hepmc(HepMC3::GenEvent &event, const LHEF::HEPEUP &twin, const Sample &sample) {
    const size_t first = sample.radiation ? 4 : 0;
    size_t count = twin.IDUP.size();
    while (twin.IDUP[count - 1] == 22)
        count--;
    assert_int_equal(event.particles().size(), first + count);
    assert_true(event.momentum_unit() == HepMC3::Units::GEV);
    check_weights(event, twin, sample);
    for (size_t k = 0; k < 2; k++) {
        assert_int_equal(event.particles()[k]->status(), 4);
        assert_near(event.particles()[k]->momentum().e(), sample.beams[k],
                    sample.ideal ? 1e-12 : 8);
    }
    for (size_t i = sample.ideal ? 0 : 2; i < count; i++) {
        const HepMC3::GenParticlePtr particle = event.particles()[first + i];
        const HepMC3::FourVector p = particle->momentum();
        const std::vector<double> numbers{p.px(), p.py(), p.pz(), p.e(),
                                          particle->generated_mass()};
        assert_true(particle->pid() == twin.IDUP[i] && numbers == twin.PUP[i]);
        assert_int_equal(particle->status() == 1, twin.ISTUP[i] == 1);
        assert_int_equal(attribute_of(particle, "flow1", 0), twin.ICOLUP[i].first);
        assert_int_equal(attribute_of(particle, "flow2", 0), twin.ICOLUP[i].second);
        assert_near(attribute_of(particle, "helicity", 9), twin.SPINUP[i], 0);
        const int helicity = attribute_of(particle, "helicity", 0);
        assert_true(particle->attribute_as_string("spin") ==
                    (helicity ? "0 0 " + std::to_string(helicity) : ""));
        if (i < 2)
            continue;
        const auto mothers = particle->production_vertex()->particles_in();
        assert_int_equal(mothers.front()->id() - static_cast<int>(first), twin.MOTHUP[i].first);
        assert_int_equal(mothers.back()->id() - static_cast<int>(first), twin.MOTHUP[i].second);
    }
}

Seen read_back(const Sample &sample) {
    Seen seen = run(sample);
    LHEF::Reader lhe("events.lhe");
    HepMC3::ReaderAscii hepmc("events.hepmc");
    const LHEF::HEPRUP &init = lhe.heprup;
    assert_true(init.IDWTUP == 4 && init.IDBMUP.first == 11 && init.IDBMUP.second == -11);
    assert_true(init.PDFGUP == std::make_pair(-1, -1) && init.PDFSUP == init.PDFGUP);
    assert_true(init.EBMUP.first == sample.beams[0] && init.EBMUP.second == sample.beams[1]);
    assert_near(init.XSECUP[0], seen.sigma, 4 * std::hypot(seen.error, init.XERRUP[0]));
    assert_near(init.xsecinfos.at("").totxsec, init.XSECUP[0], 0);
    assert_below(init.XERRUP[0], 0.02 * seen.sigma);
    int count = 0;
    double weights = 0;
    HepMC3::GenEvent event;
    while (lhe.readEvent()) {
        check_lhe(lhe.hepeup, seen);
        assert_true(hepmc.read_event(event));
        assert_int_equal(event.event_number(), ++count);
        check_hepmc(event, lhe.hepeup, sample);
        if (!sample.ideal) {
            check_scales(lhe.hepeup, seen);
            check_real_beams(event, lhe.hepeup);
        } else if (sample.radiation) {
            check_radiation(event, sample, seen);
        }
        assert_near(event.cross_section()->xsec(), init.XSECUP[0], 4 * init.XERRUP[0]);
        weights += lhe.hepeup.XWGTUP;
        seen.stated.clear();
        for (size_t k = 0; k < sample.hepmc_names.size(); k++)
            seen.stated.push_back({event.cross_section()->xsec(static_cast<int>(k)),
                                   event.cross_section()->xsec_err(static_cast<int>(k))});
    }
    assert_int_equal(count, EVENTS);
    assert_near(weights / EVENTS, init.XSECUP[0], 0.02 * seen.sigma);
    const auto info = hepmc.run_info();
    assert_true(info->tools()[0].name == "fourfold" && info->tools()[0].version == ff_version());
    assert_true(info->attribute_as_string("fourfold.seed") == "7");
    assert_contains(info->attribute_as_string("fourfold.card").c_str(), R"(\u0026 \\| \" \n")");
    hepmc.read_event(event);
    assert_true(hepmc.failed());
    seen.sigma = init.XSECUP[0];
    seen.error = init.XERRUP[0];
    return seen;
}

// The cross sections are those of tests/data/cross_sections.json.
void a_w_pair(void **) {
    const Seen seen =
        read_back({R"("final_state": "mu- vm~ u d~", "sqrt_s": 190)", {95, 95}, false});
    assert_near(seen.sigma, 0.653794, 4 * seen.error);
    assert_in_range(seen.resonances, 1.8 * EVENTS, 2 * EVENTS);
    assert_int_equal(seen.helicities, 6 * EVENTS);
}

void a_forward_electron(void **) {
    const Seen seen = read_back({R"("final_state": "e- ve~ u d~", "sqrt_s": 161,
                                    "cuts": [{"of": ["u", "d~"], "mass": {"min": 10}}])",
                                 {80.5, 80.5},
                                 false});
    assert_below(seen.least_electron_angle, 1e-4);
}

void four_quarks_with_radiation_and_unequal_beams(void **) {
    const Seen seen = read_back({R"("final_state": "u d~ s c~",
                                    "beams": {"energies": [125, 80], "isr": true})",
                                 {125, 80},
                                 true});
    assert_int_equal(seen.coloured, 4 * EVENTS);
    assert_near(seen.radiated, 3.5, 2.5);
    assert_int_equal(seen.photons, 0);
}

void photons_of_crossing_beams_with_and_without_recoil(void **) {
    const std::string beams = R"("final_state": "mu- vm~ u d~", "beams": {"energies": [125, 80],
                                 "energy_spread": 0.01, "isr": true, "crossing_angle": 0.03)";
    for (const char *rest : {R"(, "isr_recoil": true})", R"(}, "integrand": "phase_space")"}) {
        const Seen seen = read_back({beams + rest, {125, 80}, true, false});
        assert_in_range(seen.photons, 1.6 * EVENTS, 2 * EVENTS);
    }
}

// The header of these files holds 8,000 pairs of energies.
void a_forward_electron_from_a_long_spectrum(void **) {
    std::string pairs;
    for (int k = 0; k < 8000; k++)
        pairs += std::to_string(80.5 - k * 1.23456e-4) + " " +
                 std::to_string(80.5 - k % 89 * 0.0123457) + "\n";
    scratch_write("spectrum.txt", pairs.c_str());
    const Seen seen = read_back({R"("final_state": "e- ve~ u d~", "sqrt_s": 161,
                                    "beams": {"spectrum": "spectrum.txt"},
                                    "cuts": [{"of": ["u", "d~"], "mass": {"min": 10}}])",
                                 {80.5, 80.5},
                                 false,
                                 false});
    assert_in_range(seen.low_scales, EVENTS / 50, EVENTS / 2);
}

void variations_with_awkward_names(void **) {
    read_back({R"("final_state": "mu- vm~ u d~", "sqrt_s": 190, "variations": [
                  {"name": "m W", "model": {"w_mass": 80.3}},
                  {"name": "m_W", "model": {"w_mass": 80.4}},
                  {"name": "Weight", "model": {"w_mass": 80.5}},
                  {"name": "</wgt>&\"'\\|\u0393", "model": {"w_width": 2}}])",
               {95, 95},
               false,
               true,
               {"m W", "m_W", "Weight", "&#60;/wgt&#62;&#38;&#34;&#39;\\|&#915;"},
               {"Weight", "m_W", "m_W_", "Weight_", "</wgt>&\"'\\|\u0393"}});
}

// At threshold the W mass moves the rate by many errors. The other model gets a run of its own.
void each_weight_has_its_own_cross_section(void **) {
    const std::string threshold = R"("final_state": "mu- vm~ u d~", "sqrt_s": 162.6, )";
    const std::string model = R"("model": {"w_mass": 80.879})";
    const Seen heavy = read_back({threshold + model, {81.3, 81.3}, false});
    const Seen both = read_back({threshold + R"("variations": [{"name": "heavy", )" + model + "}]",
                                 {81.3, 81.3},
                                 false,
                                 true,
                                 {"heavy"},
                                 {"Weight", "heavy"}});
    const auto [sigma, error] = both.stated[1];
    assert_below(error, 0.004 * sigma);
    assert_near(sigma, heavy.sigma, 4 * std::hypot(error, heavy.error));
    assert_below(sigma, 0.96 * both.stated[0][0]);
}

void a_higgs_boson_beside_a_resonance_or_forward_electrons(void **) {
    const Seen quarks = read_back(
        {R"("final_state": "b H b~", "sqrt_s": 240, "beams": {"isr": true})", {120, 120}, true});
    assert_in_range(quarks.resonances, 0.9 * EVENTS, EVENTS);
    assert_true(quarks.coloured == 2 * EVENTS && quarks.helicities == 4 * EVENTS);
    const Seen fusion =
        read_back({R"("final_state": "e- e+ H", "sqrt_s": 500, "beams": {"energy_spread": 0.001})",
                   {250, 250},
                   false,
                   false});
    assert_in_range(fusion.resonances, 0.1 * EVENTS, 0.4 * EVENTS);
}

void an_integrand_with_no_labels(void **) {
    const Seen seen =
        read_back({R"("final_state": "u u~ b b~", "sqrt_s": 100, "integrand": "phase_space")",
                   {50, 50},
                   false});
    assert_true(seen.resonances == 0 && seen.helicities == 0 && seen.coloured == 4 * EVENTS);
}

} // namespace

int main() {
    const CMUnitTest tests[] = {
        cmocka_unit_test(a_w_pair),
        cmocka_unit_test(a_forward_electron),
        cmocka_unit_test(four_quarks_with_radiation_and_unequal_beams),
        cmocka_unit_test(photons_of_crossing_beams_with_and_without_recoil),
        cmocka_unit_test(a_forward_electron_from_a_long_spectrum),
        cmocka_unit_test(variations_with_awkward_names),
        cmocka_unit_test(each_weight_has_its_own_cross_section),
        cmocka_unit_test(a_higgs_boson_beside_a_resonance_or_forward_electrons),
        cmocka_unit_test(an_integrand_with_no_labels),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
