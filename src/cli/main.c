/* The fourfold program: finds the command, runs it, and turns its status into an exit status. */
#include <stdlib.h>
#include <string.h>
#if defined(__GLIBC__)
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>
#endif

#include "cli.h"

enum { EXIT_BAD_INPUT = 2 };

static const cli_command *const commands[] = {&cli_check, &cli_tune,  &cli_run,
                                              &cli_scan,  &cli_merge, &cli_report,
                                              &cli_bench, &cli_me,    &cli_list};

static void print_overview(void) {
    puts("fourfold: cross sections and events for e+e- -> four fermions\n\n"
         "Usage: fourfold COMMAND [FILE ...] [FLAG ...]\n\nCommands:");
    for (size_t i = 0; i < COUNT(commands); i++)
        printf("  %-8s%s\n", commands[i]->name, commands[i]->summary);
    puts("\nTo start, save this as card.json and give it to `fourfold run`:\n"
         "  {\"final_state\": [\"mu-\", \"vm~\", \"u\", \"d~\"], \"sqrt_s\": 190}\n\n"
         "`fourfold COMMAND --help` lists a command's flags; `fourfold --version` the version.\n"
         "Exit status: 0 done, 2 wrong call or bad input, 1 other failure, 130 interrupted.");
}

static void print_help(const cli_command *command) {
    printf("Usage: fourfold %s %s\n\n%s\n\nFlags:\n", command->name, command->usage,
           command->details);
    for (cli_flag_id id = 0; id < FLAG_COUNT; id++) {
        const cli_flag *flag = &cli_flags[id];
        char form[64];
        snprintf(form, sizeof form, "%s%s %s", id == FLAG_OUTPUT ? "-o, " : "", flag->name,
                 flag->value ? flag->value : "");
        if (cli_takes(command, id))
            printf("  %-23s%s\n", form, flag->help);
    }
    printf("  %-23s%s\n", "-h, --help", "show this help");
}

static bool holds(char **words, const char *flag) {
    for (; *words && strcmp(*words, "--") != 0; words++)
        if (strcmp(*words, flag) == 0)
            return true;
    return false;
}

static ff_status find_command(cli_call *call, const char *name) {
    char known[128] = "";
    for (size_t i = 0; i < COUNT(commands); i++) {
        if (name && strcmp(name, commands[i]->name) == 0) {
            call->command = commands[i];
            return FF_OK;
        }
        const size_t used = strlen(known);
        snprintf(known + used, sizeof known - used, "%s, ", commands[i]->name);
    }
    if (!name)
        return REFUSE(call, "no command given; use one of %sor see `fourfold --help`", known);
    return REFUSE(call, "\"%.100s\" is no command; start with one of %sor see `fourfold --help`",
                  name, known);
}

/* A process that cannot join the others speaks for itself. */
static ff_status join_ranks(cli_call *call) {
    const ff_status status = ff_cluster_join_with(call->options, &call->cluster, &call->error);
    call->leader = ff_cluster_rank(call->cluster) == 0;
    ff_options_set_cluster(call->options, call->cluster);
    return status;
}

static ff_status run_command(cli_call *call, char **words) {
    const cli_ranks ranks = call->command->ranks;
    call->leader |= ranks == ON_ITS_OWN;
    TRY(ff_options_create(&call->options, &call->error));
    cli_show_messages(call);
    if (ranks == ON_ALL_RANKS)
        TRY(join_ranks(call));
    TRY(cli_parse(call, words));
    if (!call->leader) {
        ff_options_on_message(call->options, NULL, NULL);
        return ranks == ON_ALL_RANKS ? call->command->run(call) : FF_OK;
    }
    TRY(cli_check_outputs(call));
    cli_show_progress(call);
    return call->command->run(call);
}

static ff_status dispatch(cli_call *call, char **words) {
    const bool help_word = *words && strcmp(*words, "help") == 0;
    words += help_word;
    const bool help = help_word || holds(words, "--help") || holds(words, "-h");
    const bool version = holds(words, "--version");
    const ff_status found = find_command(call, *words);
    if (found != FF_OK && ((!help && !version) || (*words && **words != '-')))
        return found;
    if (!help && !version)
        return run_command(call, words + 1);
    if (!call->leader)
        return FF_OK;
    if (version)
        printf("fourfold %s\n", ff_version());
    else if (call->command)
        print_help(call->command);
    else
        print_overview();
    return cli_flush(call);
}

static int exit_status(ff_status status) {
    switch (status) {
    case FF_OK:
        return EXIT_SUCCESS;
    case FF_BAD_INPUT:
    case FF_NO_ANSWER:
    case FF_EMPTY:
        return EXIT_BAD_INPUT;
    case FF_INTERRUPTED:
        return EXIT_INTERRUPTED;
    default:
        return EXIT_FAILURE;
    }
}

/* Page faults would take a fifth of a short job. So glibc keeps the megabytes that each round of a
 * tune frees and the next needs again, and the start of the heap asks for huge pages. */
static void spare_page_faults(void) {
#if defined(__GLIBC__)
    enum { LARGEST_KEPT_BLOCK = 32 << 20, HUGE_PAGE = 2 << 20 };
    mallopt(M_MMAP_THRESHOLD, LARGEST_KEPT_BLOCK);
    mallopt(M_TRIM_THRESHOLD, 2 * LARGEST_KEPT_BLOCK);
    const size_t size = LARGEST_KEPT_BLOCK - HUGE_PAGE, page = (size_t)sysconf(_SC_PAGESIZE);
    char *heap = malloc(size);
    if (heap)
        (void)madvise(heap + (page - (uintptr_t)heap % page), size - page, MADV_HUGEPAGE);
    free(heap);
#endif
}

int main(int argc, char **argv) {
    spare_page_faults();
    cli_call call = {.leader = ff_launcher_rank() == 0};
    cli_catch_signals();
    const ff_status status = dispatch(&call, argv + (argc > 0));
    if (status != FF_OK && call.leader)
        cli_say(&call, "fourfold: ", call.error.message);
    ff_options_free(call.options);
    free(call.files);
    free(call.settings);
    ff_cluster_leave(call.cluster);
    return exit_status(status);
}
