/** The commands that keep running. */
import { type Command, Option } from "commander";
import { DEFAULT_STALE_S } from "../../hub/model/staleness";
import { positiveNumber, wholeNumber } from "./arguments";

export function addServiceCommands(program: Command): void {
  program
    .command("run")
    .description("run the daemon; it logs to stdout, in JSON lines unless logFormat is text")
    .requiredOption("-c, --config <file>", "the configuration, in YAML")
    .action(async (options) => (await import("../service/run")).run(options));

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
    .action(async (options) => (await import("../service/demo")).demo(options));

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
    .option(
      "--stale <seconds>",
      `the silence after which a site is stale (default: ${DEFAULT_STALE_S})`,
      positiveNumber,
    )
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
    .action(async (options) => (await import("../service/hub")).hub(options));
}
