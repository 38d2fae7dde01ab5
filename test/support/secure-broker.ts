import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "./files";
import { ROOT } from "./needs";
import { freePort, start, until } from "./processes";

export const PEERS = ["mosquitto", "mosquitto_sub", "mosquitto_pub", "mosquitto_passwd", "openssl"];

/** Two authorities, `ca` and `other-ca`. The first signs `broker` and `ridge`, the second `stranger`. */
export function certificates() {
  const folder = scratchFolder();
  const make = (name, commonName, more = "") =>
    execFileSync(
      "openssl",
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${commonName} -keyout ${name}.key -out ${name}.crt${more}`.split(
        " ",
      ),
      { cwd: folder, stdio: "pipe" },
    );
  const signedBy = (ca) => ` -CA ${ca}.crt -CAkey ${ca}.key -addext basicConstraints=CA:FALSE`;
  make("ca", "ca");
  make("other-ca", "other-ca");
  make("broker", "broker", `${signedBy("ca")} -addext subjectAltName=IP:127.0.0.1`);
  make("ridge", "ridge", signedBy("ca"));
  make("stranger", "ridge", signedBy("other-ca"));
  return (name = "") => join(folder, name);
}

/**
 * Starts Mosquitto with the shipped files, changing only their paths and ports. Each user's password is `NAME-secret`.
 */
export async function startShippedBroker() {
  const path = certificates();
  const [port, certificatePort] = [await freePort(), await freePort()];
  writeFileSync(path("passwords"), "");
  for (const user of ["ridge", "vale", "hub", "operator"])
    execFileSync("mosquitto_passwd", ["-b", path("passwords"), user, `${user}-secret`], { stdio: "pipe" });
  copyFileSync(join(ROOT, "config/mosquitto/acl"), path("acl"));
  const settings = readFileSync(join(ROOT, "config/mosquitto/mosquitto.conf"), "utf8")
    .replace(/\/etc\/mosquitto\/modewatch|\/var\/lib\/mosquitto/g, path())
    .replace("listener 8883", `listener ${port} 127.0.0.1`)
    .replace("listener 8884", `listener ${certificatePort} 127.0.0.1`);
  writeFileSync(path("mosquitto.conf"), `user root\nlog_type all\n${settings}`);
  const broker = start(["mosquitto", "-c", path("mosquitto.conf")]);
  await until(() => broker.output.stderr.includes(" running"));
  const as = (user) =>
    `-h 127.0.0.1 -p ${port} --cafile ${path("ca.crt")} -u ${user} -P ${user}-secret -q 1`.split(" ");

  async function listen(user) {
    const client = start(["mosquitto_sub", ...as(user), "-t", "#", "-F", "%j"]);
    await until(() => broker.output.stderr.includes(`Sending SUBACK to ${user}`));
    const received = (topic) =>
      client
        .jsonLines()
        .filter((message) => message.topic === `modewatch/${topic}`)
        .map(({ payload }) => JSON.parse(payload));
    return { messages: client.jsonLines, received };
  }

  const send = (user, topic, payload, ...more) =>
    start(["mosquitto_pub", ...as(user), "-t", `modewatch/${topic}`, "-m", JSON.stringify(payload), ...more]).ended;
  const [url, certificateUrl] = [port, certificatePort].map((own) => `mqtts://127.0.0.1:${own}`);
  return { ...broker, path, url, certificateUrl, listen, send };
}
