/** The commands that ask or tell a gateway something. */
import { type Command, Option } from "commander";
import { alarmIds, shelfSeconds, wholeNumber } from "./arguments";
import { INSTALLED_CONFIG } from "./installed-config";

const REASON_HELP = "why, in at most 200 characters; it is recorded with your user name";

export function addOperatorCommands(program: Command): void {
  /** A command that talks to the running daemon. */
  function operating(name: string): Command {
    return program
      .command(name)
      .option("-c, --config <file>", "the daemon's configuration, for its stateDir", INSTALLED_CONFIG)
      .option("--json", "print one JSON document in place of tables");
  }

  operating("status")
    .description("show the running daemon's streams, modes, alarms and uplink")
    .action(async (options) => (await import("../operator/status")).status(options));

  operating("reload")
    .description("have the running daemon read its configuration again, as SIGHUP does, and report the result")
    .action(async (options) => (await import("../operator/reload")).reload(options));

  operating("alarms")
    .description("list the running daemon's alarms and shelves, with their ids")
    .action(async (options) => (await import("../operator/alarms")).alarms(options));

  operating("ack")
    .description("acknowledge alarms")
    .argument("[id...]", "the alarms' ids, as modewatch alarms lists them", alarmIds)
    .option("--all", "every alarm that is listed")
    .option("--reason <text>", REASON_HELP)
    .action(async (ids, options) => (await import("../operator/ack")).ack(ids, options));

  operating("shelve")
    .description("keep an alarm, and new alarms of the same cause, off the local outputs for a time")
    .argument("<id>", "the alarm's id, as modewatch alarms lists it", wholeNumber)
    .addOption(
      new Option("--for <time>", "such as 90s, 30m or 8h; at most 24h").argParser(shelfSeconds).default(3600, "1h"),
    )
    .addOption(new Option("--end", "unshelve the alarm now").conflicts("for"))
    .option("--reason <text>", REASON_HELP)
    .action(async (id, options) => (await import("../operator/shelve")).shelve(id, options));

  operating("trends")
    .description("give the history of the modes and bands over any span, whether or not the daemon is running")
    .option("--from <time>", "a date, Unix seconds, or a length before --to, such as 7d (default: 1d)")
    .option("--to <time>", "a date, Unix seconds, or a length before the history's end (default: its end)")
    .option("--mode <list...>", "only these modes, by id or by frequency, such as 3 or 0.63Hz")
    .option("--channel <pattern...>", "the bands of these channels; * stands for any text")
    .option("--series <list...>", "any of modes,forced,spectral-lines,bands")
    .option("--points <n>", "thin the span to at most this many times (default: 200, or 24 in a table)")
    .addOption(new Option("--step <time>", "one point for each such time, from 10m").conflicts("points"))
    .addOption(new Option("--csv", "print CSV in place of tables").conflicts("json"))
    .action(async (options) => (await import("../baseline/trends")).trends(options));
}
