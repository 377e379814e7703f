/* The list of poles, against the known numbers of diagrams and against the amplitude itself. */
#include "amplitude/diagrams.h"
#include "amplitude/poles.h"
#include "process/state.h"
#include "support/collision.h"

static size_t massless_diagrams(const int pdg[FF_FINALS], ff_diagram_selection selection) {
    ff_process process = collision_process(pdg);
    process.model.mass[13] = 0;
    process.model.diagrams = selection;
    ff_poles poles;
    ff_amplitude_poles(&process, true, &poles);
    return poles.diagram_count;
}

/* The classes of four-fermion states are named after these numbers. */
static void classes_have_their_numbers_of_diagrams(void **state) {
    (void)state;
    const ff_diagram_selection all = {0},
                               weak = {.without = 1 << FF_BOSON_GLUON | 1 << FF_BOSON_HIGGS};
    assert_int_equal(massless_diagrams((int[]){13, -14, 2, -1}, all), 10);
    assert_int_equal(massless_diagrams((int[]){11, -12, 2, -1}, all), 20);
    assert_int_equal(massless_diagrams((int[]){11, -11, 12, -12}, weak), 56);
    assert_int_equal(massless_diagrams((int[]){2, 1, -2, -1}, all), 43);
    assert_int_equal(massless_diagrams((int[]){11, -11, 13, -13}, weak), 48);
    assert_int_equal(massless_diagrams((int[]){11, 11, -11, -11}, weak), 144);
    const ff_diagram_selection ww = {.only = FF_ONLY_WW}, zz = {.only = FF_ONLY_ZZ};
    assert_int_equal(massless_diagrams((int[]){11, -12, 2, -1}, ww), 3);
    assert_int_equal(massless_diagrams((int[]){2, 1, -2, -1}, zz), 2);
    assert_int_equal(massless_diagrams((int[]){13, -14, 2, -1}, zz), 0);
    assert_int_equal(
        massless_diagrams((int[]){13, -13, 5, -5}, (ff_diagram_selection){.only = FF_ONLY_ZH}), 1);
}

/* For each node of the graph, whether |M|^2 depends on it. */
static bool *live_nodes(const ff_kinematics *k, const ff_beams *beams) {
    const ff_amplitude_parts sum = ff_amplitude_parts_of(k);
    const ff_graph *g = k->graph;
    bool *live = calloc(g->node_count, sizeof *live);
    if (!live)
        check_failed("out of memory", __FILE__, __LINE__);
    for (unsigned s = 0; s < FF_SPIN_STATES; s++)
        for (size_t c = 0; c < FF_FLOWS && ff_beam_weight(k->legs, beams, s) > 0; c++)
            live[ff_node_of(sum.parts[c].of[s])] = true;
    for (size_t n = g->node_count; n-- > 0;)
        for (size_t t = 0; live[n] && t < g->nodes[n].count; t++) {
            const ff_term term = ff_graph_terms(g, &g->nodes[n])[t];
            live[ff_node_of(term.a)] = live[ff_node_of(term.b)] = true;
        }
    return live;
}

static void compare_with_graph(const ff_process *process, bool light) {
    static const ff_boson bosons[] = {FF_PHOTON, FF_Z, FF_W_PLUS, FF_HIGGS};
    ff_process_graph graph = {0};
    const ff_kinematics k = ff_kinematics_of(&graph, process, light);
    bool *live = live_nodes(&k, &process->beams);
    const size_t built = k.graph->node_count;
    ff_poles poles;
    ff_amplitude_poles(process, light, &poles);
    for (unsigned set = 1; set <= FF_ALL_FINALS; set++) {
        const bool spacelike = __builtin_popcount(set) % 2;
        for (size_t b = 0; b < FF_COUNT(bosons); b++) {
            const size_t node =
                ff_node_of(ff_kinematics_boson(&k, set << FF_BEAMS | spacelike, bosons[b]));
            const bool listed =
                ff_poles_have(&poles, set, spacelike,
                              ff_model_boson(&process->model, ff_boson_row(bosons[b])).pdg) ||
                (bosons[b] == FF_PHOTON && ff_poles_have(&poles, set, spacelike, FF_PDG_GLUON));
            const bool used = node < built && live[node];
            assert_int_equal(listed, used);
        }
    }
    free(live);
    ff_graph_release(&graph.graph);
}

static void listed_bosons_are_those_of_the_amplitude(void **state) {
    (void)state;
    static const ff_diagram_selection selections[] = {
        {.only = FF_ONLY_UNSET},
        {.only = FF_ONLY_WW},
        {.only = FF_ONLY_ZZ},
        {.only = FF_ONLY_ZH},
        {.without = 1 << FF_BOSON_Z},
        {.without = 1 << FF_BOSON_W | 1 << FF_BOSON_GLUON},
        {.without = 1 << FF_BOSON_PHOTON | 1 << FF_BOSON_HIGGS},
        {.with = 1 << FF_BOSON_W},
        {.with = 1 << FF_BOSON_Z | 1 << FF_BOSON_PHOTON},
        {.with = 1 << FF_BOSON_GLUON}};
    const ff_model model = ff_model_default();
    ff_state_list list = {0};
    ff_state_add_group(&list, 0, &model);
    for (size_t s = 0; s < list.count; s += CASE_STEP) {
        ff_process process = collision_process(list.pdg[s]);
        compare_with_graph(&process, s % 2);
        process.model.diagrams = selections[s % FF_COUNT(selections)];
        process.beams.polarisation[0] = (double)(s % 3) - 1;
        process.beams.polarisation[1] = (double)(s / 3 % 3) - 1;
        compare_with_graph(&process, true);
    }
}

static void beams_reach_the_higgs_boson_by_their_mass(void **state) {
    (void)state;
    const ff_process process = collision_process((int[]){13, -14, 2, -1});
    ff_poles poles;
    for (int light = 0; light < 2; light++) {
        ff_amplitude_poles(&process, light, &poles);
        assert_int_equal(ff_poles_have(&poles, FF_ALL_FINALS, false, FF_PDG_HIGGS), !light);
        assert_true(ff_poles_have(&poles, 3, true, 12));   /* the neutrino between the Ws */
        assert_true(ff_poles_have(&poles, 14, false, 13)); /* mu+ to vm~ u d~ */
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(classes_have_their_numbers_of_diagrams),
        cmocka_unit_test(listed_bosons_are_those_of_the_amplitude),
        cmocka_unit_test(beams_reach_the_higgs_boson_by_their_mass),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
