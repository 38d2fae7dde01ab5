/** The commands for setting a gateway up. */
import { type Command, Option } from "commander";
import { METHODS } from "../../analysis/estimators/method-names";
import { methodList, positiveNumber, wholeNumber } from "./arguments";

export function addCommissioningCommands(program: Command): void {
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
    .action(async (url, options) => (await import("../commissioning/probe")).probe(url, options));

  program
    .command("check")
    .description(
      "check a gateway's or a hub's configuration and its files, and print it with defaults and without secrets",
    )
    .requiredOption("-c, --config <file>", "the configuration, in YAML")
    .option("--json", "print JSON in place of YAML")
    .action(async (options) => (await import("../commissioning/check")).check(options));

  program
    .command("points")
    .description("list the SCADA points, with their addresses in IEC 104, DNP3 and Modbus")
    .option("-c, --config <file>", "take pinned modes, line numbers and deadbands from this configuration")
    .option("--json", "print one JSON document in place of a table")
    .addOption(new Option("--csv", "print CSV in place of a table").conflicts("json"))
    .action(async (options) => (await import("../commissioning/points")).points(options));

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
    .action(async (options) => (await import("../bench/bench")).bench(options));
}
