/** Reads a new password. It is never an argument, since other users can see those. */
import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { PASSWORD_LENGTH } from "../../../drivers/http/passwords";
import { InputError } from "../../../drivers/samples/input-error";

const MAX_INPUT_BYTES = 4096;

/** A terminal is asked twice, without echo. Otherwise the password is the first line of stdin. */
export async function readNewPassword(name: string): Promise<string> {
  if (!process.stdin.isTTY) return checked(await firstLineOfStdin());
  // The terminal's own echo is off while readline has it, and readline's echo goes nowhere.
  const silence = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: silence, terminal: true, historySize: 0 });
  const lines = terminal[Symbol.asyncIterator]();
  async function ask(prompt: string): Promise<string> {
    process.stderr.write(prompt);
    const { done, value } = await lines.next();
    process.stderr.write("\n");
    if (done) throw new InputError("no password was given, so nothing was changed");
    return value;
  }
  try {
    const password = checked(await ask(`New password for ${name}: `));
    if ((await ask("The same again: ")) !== password)
      throw new InputError("the two passwords differ, so nothing was changed");
    return password;
  } finally {
    terminal.close();
  }
}

async function firstLineOfStdin(): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of process.stdin) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.includes("\n") || bytes.length > MAX_INPUT_BYTES) break;
  }
  const [line] = bytes.toString().split(/\r?\n/);
  return line.replace(/^\ufeff/, "");
}

function checked(password: string): string {
  const { min, max } = PASSWORD_LENGTH;
  if (password.length < min || password.length > max)
    throw new InputError(`the password must have ${min} to ${max} characters`);
  // Nobody could type such a password into the page.
  if (/[\p{Cc}\ufffd]/u.test(password))
    throw new InputError("the password must be UTF-8 text without control characters");
  return password;
}
