/** Mosquitto, which can be stopped or frozen, and keeps every event for a subscriber that collects them at the end. */
import { type ChildProcess, execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { SBIN_PATH, untilMosquittoRuns } from "../peers/programs";

const TOPIC = "modewatch/+/events";
const LAST_MESSAGE = "end";

export class Broker {
  private process: ChildProcess | null = null;
  private readonly configPath: string;
  private readonly address: string[];
  private readonly session: string[];

  constructor(folder: string, port: number) {
    this.configPath = join(folder, "mosquitto.conf");
    this.address = ["-h", "127.0.0.1", "-p", `${port}`, "-q", "1"];
    this.session = [...this.address, "-c", "-i", "soak", "-t", TOPIC];
    const settings = [
      `listener ${port} 127.0.0.1`,
      `user ${userInfo().username}`,
      "allow_anonymous true",
      "persistence true",
      `persistence_location ${folder}/`,
      "max_queued_messages 0",
    ];
    writeFileSync(this.configPath, `${settings.join("\n")}\n`);
  }

  /** Makes the broker run, whether it was stopped, frozen or already running. */
  async run(): Promise<void> {
    if (this.process?.kill("SIGCONT")) return;
    const broker = spawn("mosquitto", ["-c", this.configPath], { env: { PATH: SBIN_PATH } });
    this.process = broker;
    await untilMosquittoRuns(broker.stderr);
  }

  freeze(): void {
    this.process?.kill("SIGSTOP");
  }

  /** The broker saves its queued messages when it stops. */
  async stop(): Promise<void> {
    const broker = this.process;
    this.process = null;
    if (broker?.kill("SIGCONT") && broker.kill()) await once(broker, "exit");
  }

  async subscribe(): Promise<void> {
    await promisify(execFile)("mosquitto_sub", [...this.session, "-E"]);
  }

  /** The payloads since `subscribe`, in the order in which they came. */
  async collect(): Promise<string[]> {
    await promisify(execFile)("mosquitto_pub", [
      ...this.address,
      "-t",
      TOPIC.replace("+", "trial"),
      "-m",
      LAST_MESSAGE,
    ]);
    const subscriber = spawn("mosquitto_sub", [...this.session, "-W", "300"]);
    const payloads: string[] = [];
    for await (const line of createInterface(subscriber.stdout)) {
      if (line === LAST_MESSAGE) break;
      payloads.push(line);
    }
    subscriber.kill();
    return payloads;
  }
}
