/** Mosquitto, which can be stopped or frozen, and keeps every event for a subscriber that collects them at the end. */
import { type ChildProcess, execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { SBIN_PATH, untilMosquittoRuns } from "../peers/programs";

const TOPIC = "modewatch/+/events";
const LAST_MESSAGE = "end";

export class Broker {
  readonly url: string;
  private process: ChildProcess | null = null;
  private readonly configPath: string;
  private readonly storePath: string;
  private readonly address: string[];
  private readonly session: string[];

  constructor(folder: string, port: number) {
    mkdirSync(folder);
    this.url = `mqtt://127.0.0.1:${port}`;
    this.configPath = join(folder, "mosquitto.conf");
    this.storePath = join(folder, "mosquitto.db");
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

  /** Leaves the broker's store as it was while the site was online, since a killed broker publishes no will. */
  async saveAndKill(): Promise<void> {
    const broker = this.process;
    this.process = null;
    const savedMs = (): number | undefined => statSync(this.storePath, { throwIfNoEntry: false })?.mtimeMs;
    const beforeMs = savedMs();
    if (!broker?.kill("SIGUSR1")) return;
    while (savedMs() === beforeMs) await sleep(5);
    broker.kill("SIGKILL");
    await once(broker, "exit");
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

/** Merges two brokers' events by number. Each broker's own order is kept, so that a fault in it still shows. */
export function merged(first: string[], second: string[]): string[] {
  const seqOf = (payload: string): number => JSON.parse(payload).seq;
  const left = [...second];
  const all = first.flatMap((payload) => {
    const later = left.findIndex((other) => seqOf(other) >= seqOf(payload));
    return [...left.splice(0, later < 0 ? left.length : later), payload];
  });
  return [...all, ...left];
}
