import { join } from "node:path";
import { expect, test } from "vitest";
import { hashPassword } from "../../drivers/http/passwords";
import { changeUsers } from "../../drivers/http/users-file";
import { browse } from "../support/browser";
import { scratchFolder } from "../support/files";
import { linkOver, startDaemon } from "../support/live";
import { needs } from "../support/needs";
import { freePort, until } from "../support/processes";

const PASSWORD = "correct horse";
const ENGINEER = "<img src=x>Eva";
const REASON = "<img src=y> line out";

test("a large change of thresholds asks first, needs an engineer, and shows who made it as text", async ({ skip }) => {
  needs(skip, "chromium");
  const [port, [, url], usersFile] = [await freePort(), await linkOver("tcp"), join(scratchFolder(), "users.json")];
  const scrypt = await hashPassword(PASSWORD);
  await changeUsers(usersFile, () => [
    { name: "olav", role: "operator", scrypt },
    { name: ENGINEER, role: "engineer", scrypt },
  ]);
  const daemon = await startDaemon({ sources: [{ url }], http: { listen: `127.0.0.1:${port}`, usersFile } });
  await until(() => daemon.output.stdout.includes("stream: "));
  const { page, card, press } = await browse(`http://127.0.0.1:${port}/#thresholds`);
  const changes = () => daemon.events().flatMap(({ thresholds }) => thresholds ?? []);
  async function askToSave() {
    await page.getByLabel("Active power, MW").fill("5000");
    await page.getByLabel("Reason").fill(REASON);
    await press("Save");
    await page.getByRole("dialog").getByText("Active power threshold from 5 MW to 5000 MW").waitFor();
  }
  async function signIn(name, password) {
    await page.getByLabel("Name").fill(name);
    await page.getByLabel("Password").fill(password);
    await press("Sign in");
  }

  await askToSave();
  await page.keyboard.press("Enter");
  await page.getByRole("dialog").waitFor({ state: "detached" });
  await askToSave();
  await press("Save the change");
  await signIn("olav", "wrong");
  await page.getByText("the name or the password is wrong").waitFor();
  await signIn("olav", PASSWORD);
  await page.getByRole("alert").filter({ hasText: "this needs the role engineer" }).waitFor();
  expect(await page.getByLabel("Active power, MW").isEditable()).toBe(false);
  expect(changes()).toEqual([]);

  await page.evaluate(() => sessionStorage.clear());
  await page.reload();
  await askToSave();
  await press("Save the change");
  await signIn(ENGINEER, PASSWORD);
  await card("Thresholds").getByText(`by ${ENGINEER} (${REASON})`).waitFor();
  expect(await until(() => changes()[0])).toMatchObject({ by: ENGINEER, reason: REASON });
  expect(await page.locator("img").count()).toBe(0);
});
