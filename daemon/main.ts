/** The command line. */
import { Command, CommanderError } from "commander";
import { InputError, messageOf } from "../drivers/samples/input-error";
import { version } from "../package.json";
import { addCommissioningCommands } from "./commands/flags/commissioning";
import { addOperatorCommands } from "./commands/flags/operator";
import { addRecordingsCommands } from "./commands/flags/recordings";
import { addServiceCommands } from "./commands/flags/service";
import { addUsersCommands } from "./commands/flags/users";

const EXIT = { done: 0, failed: 1, badInput: 2 };

// Each command is loaded when it is chosen, so that the daemon does not carry the demo's broker in memory.
const program = new Command("modewatch")
  .description("Finds a power grid's oscillation modes in PMU data, raises alarms and publishes both over MQTT.")
  .version(version)
  .exitOverride();

addServiceCommands(program);
addOperatorCommands(program);
addUsersCommands(program);
addRecordingsCommands(program);
addCommissioningCommands(program);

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
