/** The commands that manage users. */
import { type Command, Option } from "commander";
import { INSTALLED_CONFIG } from "./installed-config";

export function addUsersCommands(program: Command): void {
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
  const usersCommands = () => import("../commissioning/users");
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
}
