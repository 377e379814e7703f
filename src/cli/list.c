/* fourfold list: the final states. */
#include "cli.h"

static ff_status list(cli_call *call) {
    char *text;
    TRY(ff_final_states_text(call->values[FLAG_JSON] != NULL, &text, &call->error));
    const ff_status status = cli_print(call, text, text);
    ff_text_free(text);
    return status;
}

const cli_command cli_list = {
    .name = "list",
    .summary = "list the final states",
    .usage = "[FLAG ...]",
    .details = "Lists the four-fermion states of the default model, one a line. A card may also\n"
               "name any fermion with its antiparticle and a Higgs boson, as in \"mu- mu+ H\".",
    .run = list,
};
