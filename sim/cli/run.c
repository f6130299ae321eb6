#include "base/signals.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/run_flags.h"
#include "cli/watch.h"
#include "report/json.h"
#include "report/plots.h"
#include "report/summary.h"

struct output_flags {
    const char *out;
    bool force, json, no_ui;
};

static void report(const struct run *run, const struct output_flags *output, char *folder,
                   bool plotted)
{
    json_t *summary = summary_json(run);

    if (output->json) {
        json_print(summary);
        if (folder)
            notice("saved in %s", folder);
        return;
    }
    summary_print(summary);
    json_decref(summary);
    if (folder)
        printf("Saved%s in %s\n", plotted ? ", with plots," : "", text_clean(folder));
}

static bool simulate(const struct run_config *config, const struct output_flags *output,
                     struct error *error)
{
    bool is_live = config->clock == CLOCK_LIVE;
    bool saves = output->out || is_live;
    bool plotted = false;
    struct folder folder = {0};
    struct error later;
    struct live live;
    struct run run;

    signals_catch();
    run_start(&run, config, saves ? &folder.recorder : NULL);
    /* The arena first: a run that cannot start must not touch an earlier run's folder. */
    bool ok = (!is_live || live_open(&live, &run, error)) &&
              (!saves || folder_open(&folder, output->out, output->force, config, error));
    if (ok && is_live) {
        ok = watch_live(&live, &folder, !output->no_ui, &plotted, error);
    } else if (ok) {
        ok = run_virtual(&run, error);
        ok = (!saves || folder_save(&folder, &run, ok ? error : &later)) && ok &&
             (!saves || plots_prepare(folder.path, error));
    }
    if (ok)
        report(&run, output, folder.path, plotted);
    if (ok && (run.live.lost_updates || run.live.torn_reads))
        ok = failure(error, "mutual exclusion was broken; the summary has the counts");
    if (is_live)
        live_close(&live);
    run_free(&run);
    return folder_close(&folder, ok ? error : &later) && ok;
}

int command_run(int argc, char **argv)
{
    struct flags flags = {
        .command = "mxsim",
        .usage = "[run] [FLAGS]",
        .about = "Forks workers that contend for agents in shared memory, and shows them live.\n"
                 "DIST is const:V, int:LO:HI, uniform:LO:HI, exp:MEAN or lognormal:MEAN:SD.\n"
                 "\nOther commands, each with its own --help:\n"
                 "  mxsim plot     draw a saved run\n"
                 "  mxsim exec     run a command while holding an agent of a named pool\n"
                 "  mxsim pool     create, list, inspect or remove named pools\n"
                 "  mxsim top      the dashboard, on a named pool\n",
        .examples = "  mxsim --agents 6 --hp 2\n"
                    "  mxsim --policy semaphore --tick 20ms\n"
                    "  mxsim --clock virtual --accesses 1000000 --arrival exp:2.5\n",
    };
    struct run_flags values;
    struct output_flags output = {0};
    struct run_config config;
    struct trace trace = {0};
    struct error error;

    run_flags_bind(&values, &flags);
    flag_group(&flags, "Output");
    flag_text(&flags, "out DIR", &output.out, "save the run here [live: under mxsim-runs/]");
    flag_switch(&flags, "force", &output.force, "overwrite an earlier run there");
    flag_switch(&flags, "json", &output.json, "print the summary as JSON");
    flag_switch(&flags, "no-ui", &output.no_ui, "run without the dashboard");

    bool ok = flags_parse(&flags, argc, argv, &error) &&
              run_flags_resolve(&values, &flags, &config, &trace, &error) &&
              simulate(&config, &output, &error);
    trace_free(&trace);
    return (int)(ok ? EXIT_FINE : error_print(&error));
}
