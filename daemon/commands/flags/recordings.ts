/** The commands that read and write recordings. */
import { type Command, Option } from "commander";
import { METHODS } from "../../analysis/estimators/method-names";
import {
  methodList,
  nameList,
  numberFromZero,
  positiveNumber,
  recordingTime,
  startTime,
  wholeNumber,
} from "./arguments";
import { INSTALLED_CONFIG } from "./installed-config";

export function addRecordingsCommands(program: Command): void {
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
    .action(async (files, options) => (await import("../recordings/analyze")).analyze(files, options));

  reading("ringdown")
    .description(
      "find each channel's modes after a disturbance, and group the channels; for many files, statistics too",
    )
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
    .action(async (files, options) => (await import("../recordings/ringdown")).ringdown(files, options));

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
      (await import("../baseline/baseline")).baseline(files, options, INSTALLED_CONFIG),
    );

  reading("convert")
    .description("write a recording as CSV or COMTRADE")
    .argument("<file>", "any recording that analyze reads")
    .argument("[out]", "ending in .csv, .cfg or .cff")
    .option("--json", "print its channels and rows instead")
    .action(async (file, out, options) => (await import("../recordings/convert")).convert(file, out, options));

  reading("simulate")
    .description("serve a recording, or the built-in scenario, as an IEEE C37.118 PMU")
    .argument(
      "<url>",
      "tcp://HOST:PORT to listen on, udp://HOST:PORT to send to, or serial:///DEVICE; ?id=N sets IDCODE",
    )
    .argument("[file]", "any recording that analyze reads; without one, --rate is the scenario's")
    .option("--speed <n>", "times real speed", positiveNumber, 1)
    .option("--start <time>", "the date or Unix time of the recording's second 0 (default: now)", startTime)
    .option("--seed <n>", "the seed of the scenario's noise", wholeNumber, 1)
    .action(async (url, file, options) => (await import("../commissioning/simulate")).simulate(url, file, options));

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
    .action(async (folder, options) => (await import("../recordings/cases")).cases(folder, options));
}
