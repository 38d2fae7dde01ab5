/** The command line. */
import { Command, CommanderError, Option } from "commander";
import { InputError, messageOf } from "../drivers/samples/input-error";
import { version } from "../package.json";
import { METHODS } from "./analysis/estimators/method-names";
import {
  alarmIds,
  methodList,
  nameList,
  numberFromZero,
  positiveNumber,
  recordingTime,
  shelfSeconds,
  startTime,
  wholeNumber,
} from "./commands/arguments";
import { DEFAULT_STALE_S } from "./hub/model/staleness";

const EXIT = { done: 0, failed: 1, badInput: 2 };
/** The Debian package installs the configuration here. */
const INSTALLED_CONFIG = "/etc/modewatch/modewatch.yaml";
const REASON_HELP = "why, in at most 200 characters; it is recorded with your user name";

// Each command is loaded when it is chosen, so that the daemon does not carry the demo's broker in memory.
const program = new Command("modewatch")
  .description("Finds a power grid's oscillation modes in PMU data, raises alarms and publishes both over MQTT.")
  .version(version)
  .exitOverride();

program
  .command("run")
  .description("run the daemon; it logs to stdout, in JSON lines unless logFormat is text")
  .requiredOption("-c, --config <file>", "the configuration, in YAML")
  .action(async (options) => (await import("./commands/service/run")).run(options));

program
  .command("demo")
  .description("run a simulated PMU, a broker and the daemon together, and serve the page")
  .option("--sites <n>", "run this many sites, up to 6, with a hub", wholeNumber, 1)
  .option("--speed <n>", "times real speed", positiveNumber, 10)
  .option(
    "--port <n>",
    "the page's port (default: 8080 if it is free); further pages take other free ports",
    wholeNumber,
  )
  .action(async (options) => (await import("./commands/service/demo")).demo(options));

/** A command that talks to the running daemon. */
function operating(name: string): Command {
  return program
    .command(name)
    .option("-c, --config <file>", "the daemon's configuration, for its stateDir", INSTALLED_CONFIG)
    .option("--json", "print one JSON document in place of tables");
}

operating("status")
  .description("show the running daemon's streams, modes, alarms and uplink")
  .action(async (options) => (await import("./commands/operator/status")).status(options));

operating("reload")
  .description("have the running daemon read its configuration again, as SIGHUP does, and report the result")
  .action(async (options) => (await import("./commands/operator/reload")).reload(options));

operating("alarms")
  .description("list the running daemon's alarms and shelves, with their ids")
  .action(async (options) => (await import("./commands/operator/alarms")).alarms(options));

operating("ack")
  .description("acknowledge alarms")
  .argument("[id...]", "the alarms' ids, as modewatch alarms lists them", alarmIds)
  .option("--all", "every alarm that is listed")
  .option("--reason <text>", REASON_HELP)
  .action(async (ids, options) => (await import("./commands/operator/ack")).ack(ids, options));

operating("shelve")
  .description("keep an alarm, and new alarms of the same cause, off the local outputs for a time")
  .argument("<id>", "the alarm's id, as modewatch alarms lists it", wholeNumber)
  .addOption(
    new Option("--for <time>", "such as 90s, 30m or 8h; at most 24h").argParser(shelfSeconds).default(3600, "1h"),
  )
  .addOption(new Option("--end", "unshelve the alarm now").conflicts("for"))
  .option("--reason <text>", REASON_HELP)
  .action(async (id, options) => (await import("./commands/operator/shelve")).shelve(id, options));

const users = program
  .command("users")
  .description("list and manage the named users of a gateway's or a hub's page and API");

/** A command that reads or changes a users file. */
function managing(name: string): Command {
  return users
    .command(name, { isDefault: name === "list" })
    .option("-c, --config <file>", "the gateway's configuration, for its http.usersFile", INSTALLED_CONFIG)
    .addOption(new Option("--file <file>", "the users file itself, such as a hub's").conflicts("config"))
    .option("--json", "print the users as one JSON document");
}
const usersCommands = () => import("./commands/commissioning/users");
const ROLES_HELP = "viewer (reads), operator (also acknowledges and shelves) or engineer (also changes thresholds)";

managing("list")
  .description("list the users and their roles")
  .action(async (options) => (await usersCommands()).listUsers(options));

managing("add")
  .description("add a user; the password is asked for, or read from stdin")
  .argument("<name>")
  .requiredOption("--role <role>", ROLES_HELP)
  .action(async (name, options) => (await usersCommands()).addUser(name, options));

managing("role")
  .description("give a user another role")
  .argument("<name>")
  .argument("<role>", ROLES_HELP)
  .action(async (name, role, options) => (await usersCommands()).setRole(name, role, options));

managing("password")
  .description("give a user a new password, which is asked for, or read from stdin")
  .argument("<name>")
  .action(async (name, options) => (await usersCommands()).setPassword(name, options));

managing("remove")
  .description("remove a user")
  .argument("<name>")
  .action(async (name, options) => (await usersCommands()).removeUser(name, options));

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
  .action(async (options) => (await import("./commands/baseline/trends")).trends(options));

/** A command that reads recordings. Its flags supply what a file may not state. */
function reading(name: string): Command {
  return program
    .command(name)
    .option("--rate <n>", "samples a second, for a file whose times do not show it", positiveNumber)
    .addOption(new Option("--angles <unit>", "for angles whose unit the file does not show").choices(["deg", "rad"]))
    .addOption(new Option("--dates <order>", "for dates such as 03/04/2024").choices(["dmy", "mdy"]))
    .option("--id <n>", "the IDCODE of the stream to take from a capture", wholeNumber)
    .option("--sheet <name>", "the sheet to take from a workbook; default the largest")
    .option(
      "--voltage <names>",
      "magnitudes that are voltages, where the file does not show it; * is any text",
      nameList,
    )
    .option("--current <names>", "magnitudes that are currents, likewise", nameList);
}

reading("analyze")
  .description("run the daemon's analysis over recordings, at full speed")
  .argument("<file...>", "CSV, .xlsx, .mat, PSCAD, COMTRADE, captures or frame dumps; several are joined on time")
  .option("--sites", "take each file as one site, and give the hub's wide-area modes, incidents and their origins")
  .option("-c, --config <file>", "take channel rules, analysis and alarm settings from this configuration")
  .option("--methods <list>", `any of ${METHODS.join(",")}`, methodList)
  .option("--json", "print one JSON document in place of tables")
  .option("--html <out>", "also write a report, as one file that any browser opens")
  .action(async (files, options) => (await import("./commands/recordings/analyze")).analyze(files, options));

reading("ringdown")
  .description("find each channel's modes after a disturbance, and group the channels; for many files, statistics too")
  .argument("<file...>", "any recordings that analyze reads; each is one case")
  .option("-c, --config <file>", "take channel rules from this configuration")
  .option(
    "--from <time>",
    "start the fit here, in seconds or as a date (default: after the largest disturbance)",
    recordingTime,
  )
  .option("--to <time>", "use nothing after this", recordingTime)
  .option("--window <seconds>", "the length of one fit, 6 to 60 (default: 20)", positiveNumber)
  .option("--groups <n>", "how many groups to form", wholeNumber, 2)
  .option("--json", "print one JSON document in place of tables")
  .option("--html <out>", "also write a report, as one file that any browser opens")
  .action(async (files, options) => (await import("./commands/recordings/ringdown")).ringdown(files, options));

reading("baseline")
  .description("say what is normal at this site, and propose thresholds for a false-alarm rate")
  .argument("[file...]", "learn from these recordings, one after another, in place of the daemon's history")
  .option("-c, --config <file>", `for its stateDir and settings (default without a file: ${INSTALLED_CONFIG})`)
  .option("--false-alarms <rate>", "for the whole site, such as 1/week or 2/year", "1/month")
  .option("--from <time>", "use the history from this date, or this long before --to (default: 1y)")
  .option("--to <time>", "use the history up to this date (default: its end)")
  .option("--strict", "hold the rate by the thresholds alone, even where that makes the monitor less sensitive")
  .option("--include-alarms", "count the time of alarms and disturbances as normal")
  .option("--join", "join the files on time, as analyze does, for PMUs that were recorded side by side")
  .option("--json", "print one JSON document in place of tables")
  .addOption(new Option("--yaml", "print only the proposal").conflicts("json"))
  .action(async (files, options) =>
    (await import("./commands/baseline/baseline")).baseline(files, options, INSTALLED_CONFIG),
  );

reading("convert")
  .description("write a recording as CSV or COMTRADE")
  .argument("<file>", "any recording that analyze reads")
  .argument("[out]", "ending in .csv, .cfg or .cff")
  .option("--json", "print its channels and rows instead")
  .action(async (file, out, options) => (await import("./commands/recordings/convert")).convert(file, out, options));

program
  .command("probe")
  .description("show what a PMU sends, or why it does not, and print a starter configuration")
  .argument("<url>", "tcp://HOST:4712?id=N, udp://LOCAL:4713 or serial:///DEVICE?baud=N&id=N")
  .option("-c, --config <file>", "apply this configuration's channel rules")
  .option(
    "-o, --output <file>",
    "write the starter configuration there, if the PMU answers; an old file is kept as .bak",
  )
  .option("--timeout <seconds>", "how long to wait for data", positiveNumber, 8)
  .option("--json", "print one JSON document in place of tables")
  .action(async (url, options) => (await import("./commands/commissioning/probe")).probe(url, options));

reading("simulate")
  .description("serve a recording, or the built-in scenario, as an IEEE C37.118 PMU")
  .argument("<url>", "tcp://HOST:PORT to listen on, udp://HOST:PORT to send to, or serial:///DEVICE; ?id=N sets IDCODE")
  .argument("[file]", "any recording that analyze reads; without one, --rate is the scenario's")
  .option("--speed <n>", "times real speed", positiveNumber, 1)
  .option("--start <time>", "the date or Unix time of the recording's second 0 (default: now)", startTime)
  .option("--seed <n>", "the seed of the scenario's noise", wholeNumber, 1)
  .action(async (url, file, options) =>
    (await import("./commands/commissioning/simulate")).simulate(url, file, options),
  );

program
  .command("cases")
  .description("write simulated cases of rotor angles for ringdown, and their true answers")
  .argument("<folder>", "where to write case-001.csv and so on, and answers.json")
  .option("--count <n>", "how many cases", wholeNumber, 100)
  .option("--seed <n>", "the same seed gives the same cases", wholeNumber, 1)
  .option("--generators <n>", "channels in each case", wholeNumber, 16)
  .option("--seconds <s>", "seconds of oscillation after the fault", positiveNumber, 17.95)
  .option("--rate <n>", "samples a second", positiveNumber, 60)
  .option(
    "--lead-in <s>",
    "seconds of quiet before the fault; with 0, a case begins as the fault clears",
    numberFromZero,
    0,
  )
  .option("--noise <deg>", "the standard deviation of the measurement noise", numberFromZero, 0.02)
  .action(async (folder, options) => (await import("./commands/recordings/cases")).cases(folder, options));

program
  .command("hub")
  .description("join all sites' modes and alarms, show them live, and serve them over HTTP")
  .option("-c, --config <file>", "the hub's configuration, in YAML; a flag overrides its key")
  .option("--mqtt <url...>", "the broker, or each of those that the sites fail over between; required without a file")
  .option("--state-dir <dir>", "keep events, incidents and mode trends in this folder")
  .option("--listen <host:port>", "the address of the page and the HTTP API (default: 127.0.0.1:8080)")
  .option("--token-file <file>", "require this bearer token; beyond loopback, this or --users-file is needed")
  .option("--users-file <file>", "the named users and their roles, as modewatch users writes them")
  .option("--https-cert-file <file>", "serve HTTPS with this certificate")
  .option("--https-key-file <file>", "the key of the HTTPS certificate")
  .option("--json", "print JSON lines in place of tables")
  .option("--stale <seconds>", `the silence after which a site is stale (default: ${DEFAULT_STALE_S})`, positiveNumber)
  .option("--client-id <id>", "have the broker keep events under this name while the hub is down")
  .option("--username <name>", "the user name for the broker")
  .option("--password-file <file>", "the file that holds the broker's password")
  .option("--password-env <name>", "the environment variable that holds the broker's password")
  .option("--ca-file <file>", "trust only this certificate authority")
  .option("--cert-file <file>", "a client certificate for the broker")
  .option("--key-file <file>", "the key of the client certificate")
  .addOption(
    new Option("--protocol-version <n>", "the MQTT version (default: 5, or else 3.1.1)").choices(["3.1.1", "5"]),
  )
  .action(async (options) => (await import("./commands/service/hub")).hub(options));

program
  .command("check")
  .description(
    "check a gateway's or a hub's configuration and its files, and print it with defaults and without secrets",
  )
  .requiredOption("-c, --config <file>", "the configuration, in YAML")
  .option("--json", "print JSON in place of YAML")
  .action(async (options) => (await import("./commands/commissioning/check")).check(options));

program
  .command("points")
  .description("list the SCADA points, with their addresses in IEC 104, DNP3 and Modbus")
  .option("-c, --config <file>", "take pinned modes, line numbers and deadbands from this configuration")
  .option("--json", "print one JSON document in place of a table")
  .addOption(new Option("--csv", "print CSV in place of a table").conflicts("json"))
  .action(async (options) => (await import("./commands/commissioning/points")).points(options));

program
  .command("bench")
  .description("measure the daemon with simulated sites, and say how many channels this machine can carry")
  .option("--full", "measure 64 and 1,000 channels for longer, in place of the run of two minutes")
  .option("--channels <n>", "one case of this many channels, in place of the two standard ones", wholeNumber)
  .option("--pmus <n>", "PMUs in that case (default: one for 8 channels)", wholeNumber)
  .option("--rate <n>", "frames a second in that case (default: 30)", wholeNumber)
  .option(
    "--seconds <s>",
    "how long to measure at real pace; best a multiple of 30 (default: 30, or 60 with --full)",
    wholeNumber,
  )
  .option("--fill <s>", "seconds of frames sent at raised speed first, to fill the history", wholeNumber, 660)
  .option("--alarms <n>", "how many alarms to time; 0 for none (default: 3, or 100 with --full)", wholeNumber)
  .option("--methods <list>", `any of ${METHODS.join(",")}`, methodList)
  .option("--workers <n>", "the same as analysis.workers in the configuration", wholeNumber)
  .option("--json", "print one JSON document in place of tables")
  .action(async (options) => (await import("./commands/bench/bench")).bench(options));

function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badInput;
  console.error(`modewatch: ${messageOf(error)}`);
  return error instanceof InputError ? EXIT.badInput : EXIT.failed;
}

/** How long a link that is still closing may keep the process alive after its command has ended. */
const LINGER_MS = 6000;

// A reader such as `head` may close the pipe early, which is not an error.
process.stdout.on("error", (error: NodeJS.ErrnoException) =>
  process.exit(error.code === "EPIPE" ? EXIT.done : exitCodeFor(error)),
);

void program
  .parseAsync()
  .then(() => EXIT.done, exitCodeFor)
  .then((code) => {
    process.exitCode = code;
    process.stdout.write("", () => setTimeout(() => process.exit(), LINGER_MS).unref());
  });
