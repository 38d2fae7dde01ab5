/** `modewatch users`, which manages a users file. A running gateway or hub follows the file by itself. */
import { existsSync } from "node:fs";
import { usersFileSchema } from "../../../config/http";
import { loadConfig } from "../../../config/load";
import { hashPassword } from "../../../drivers/http/passwords";
import { ROLES, type Role } from "../../../drivers/http/roles";
import { changeUsers, readUsers, type StoredUser, userNameSchema } from "../../../drivers/http/users-file";
import { InputError, printable } from "../../../drivers/samples/input-error";
import { section } from "../../reports/text";
import { readNewPassword } from "./password-prompt";

export interface UsersOptions {
  config: string;
  file?: string;
  json?: boolean;
}

export async function listUsers(options: UsersOptions): Promise<void> {
  const users = await usersIn(pathOf(options));
  const rows = users.map(({ name, role }) => [name, role]);
  print(options, users, section("Users", ["Name", "Role"], rows));
}

export async function addUser(given: string, options: UsersOptions & { role: string }): Promise<void> {
  const [path, name, role] = [pathOf(options), nameFrom(given), roleFrom(options.role)];
  function refuseIfTaken(users: StoredUser[]): StoredUser[] {
    // Names that differ only in case would look like one person in the record.
    const taken = users.find((user) => user.name.toLowerCase() === name.toLowerCase());
    if (taken)
      throw new InputError(`${path} already has the user ${taken.name}; users role and users password change one`);
    return users;
  }
  refuseIfTaken(await usersIn(path));
  const scrypt = await hashPassword(await readNewPassword(name));
  const users = await changeUsers(path, (former) => [...refuseIfTaken(former), { name, role, scrypt }]);
  print(options, users, `Added ${name}, with the role ${role}.`);
}

export async function setRole(given: string, givenRole: string, options: UsersOptions): Promise<void> {
  const [path, name, role] = [pathOf(options), nameFrom(given), roleFrom(givenRole)];
  const users = await changeUsers(path, (former) =>
    former.with(indexOf(name, former), { ...former[indexOf(name, former)], role }),
  );
  print(options, users, `${name} now has the role ${role}.`);
}

export async function setPassword(given: string, options: UsersOptions): Promise<void> {
  const [path, name] = [pathOf(options), nameFrom(given)];
  indexOf(name, await usersIn(path));
  const scrypt = await hashPassword(await readNewPassword(name));
  const users = await changeUsers(path, (former) =>
    former.with(indexOf(name, former), { ...former[indexOf(name, former)], scrypt }),
  );
  print(options, users, `${name} has a new password.`);
}

export async function removeUser(given: string, options: UsersOptions): Promise<void> {
  const [path, name] = [pathOf(options), nameFrom(given)];
  print(options, await changeUsers(path, (former) => former.toSpliced(indexOf(name, former), 1)), `Removed ${name}.`);
}

function pathOf({ file, config }: UsersOptions): string {
  const path = file ?? loadConfig(config, usersFileSchema).http?.usersFile;
  if (!path) throw new InputError(`${config} has no http.usersFile; add that key and reload, or give --file`);
  return path;
}

/** The first user makes the file. */
function usersIn(path: string): Promise<StoredUser[]> {
  return existsSync(path) ? readUsers(path) : Promise.resolve([]);
}

function nameFrom(given: string): string {
  const { data, error } = userNameSchema.safeParse(given);
  if (error) throw new InputError(`the name ${error.issues[0].message}`);
  return data;
}

function roleFrom(given: string): Role {
  const role = ROLES.find((known) => known === given.toLowerCase());
  if (!role) throw new InputError(`${printable(given)} is not a role; choose from ${ROLES.join(", ")}`);
  return role;
}

function indexOf(name: string, users: StoredUser[]): number {
  const index = users.findIndex((user) => user.name === name);
  if (index < 0) throw new InputError(`there is no user ${name}; modewatch users lists them`);
  return index;
}

function print({ json }: UsersOptions, users: StoredUser[], text: string): void {
  console.log(json ? JSON.stringify({ v: 1, users: users.map(({ name, role }) => ({ name, role })) }, null, 2) : text);
}
