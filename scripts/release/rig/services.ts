/** A gateway and a hub, each driven as its users drive it. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../../peers/ports";
import type { Program, Rig } from "./rig";

interface Answer {
  status: number;
  /** Without parameters such as the character set. */
  type: string;
  text: string;
}

export interface Service {
  /** Takes a route as the manual writes it: "/api/modes" or "PUT /api/thresholds". */
  ask(route: string, body?: object): Promise<Answer>;
  /** The same for a route that must succeed with JSON. */
  get<Document>(route: string, body?: object): Promise<Document>;
  /** The JSON lines on its stdout so far. */
  lines(): Record<string, unknown>[];
  stop(): Promise<void>;
}

export interface Gateway extends Service {
  /** Runs a command such as `ack` against it, with `--json`. */
  operate<Document>(...args: (string | number)[]): Promise<Document>;
  /** Replaces these sections of its configuration, and returns what `reload` prints. */
  reload(sections: object): Promise<unknown>;
  /** With `logLevel: debug`, the JSON form of all that it has published on the topic, in either encoding. */
  published<Document>(topic: string): Document[];
}

export async function startGateway(rig: Rig, program: Program, sections: object, stateDir = rig.folder()) {
  const [path, listen] = [join(rig.folder(), "modewatch.yaml"), `127.0.0.1:${await freePort()}`];
  let config = { site: "ridge", stateDir, http: { listen }, ...sections };
  writeFileSync(path, JSON.stringify(config));
  const token = (): string => readFileSync(join(stateDir, "http-token"), "utf8").trim();
  const service = await startService(rig, program, ["run", "-c", path], listen, token);
  const gateway: Gateway = {
    ...service,
    operate: (...args) => rig.json(program, ...args, "-c", path),
    reload(changed) {
      config = { ...config, ...changed };
      writeFileSync(path, JSON.stringify(config));
      return gateway.operate("reload");
    },
    published: <Document>(topic: string) =>
      service.lines().flatMap(({ msg, payload }) => (msg === topic && payload ? [payload as Document] : [])),
  };
  return gateway;
}

export async function startHub(rig: Rig, program: Program, brokerUrl: string): Promise<Service> {
  const listen = `127.0.0.1:${await freePort()}`;
  const hub = await startService(rig, program, ["hub", "--mqtt", brokerUrl, "--listen", listen, "--json"], listen);
  await rig.until("the hub to connect", async () => (await hub.ask("/healthz")).status === 200);
  return hub;
}

async function startService(
  rig: Rig,
  program: Program,
  args: string[],
  listen: string,
  token?: () => string,
): Promise<Service> {
  const running = rig.start(program, args);
  let requestCount = 0;

  async function askOnce(route: string, body?: object): Promise<Answer> {
    const [path, method = "GET"] = route.split(" ").reverse();
    const url = new URL(path, `http://${listen}`);
    // Equal reads within a short time share one answer, which may be out of date.
    url.searchParams.set("request", `${++requestCount}`);
    const response = await fetch(url, {
      method,
      body: body && JSON.stringify(body),
      // The server drops an idle connection, and on a loaded machine it could do so just as we reuse it.
      headers: { connection: "close", ...(body && token && { authorization: `Bearer ${token()}` }) },
    });
    const [type] = (response.headers.get("content-type") ?? "").split(";");
    return { status: response.status, type, text: await response.text() };
  }

  const ask: Service["ask"] = (route, body) =>
    rig.until(`an answer to ${route}`, async () => {
      const answer = await askOnce(route, body);
      return answer.status !== 429 && answer;
    });

  await rig.until(`modewatch ${args[0]} to serve HTTP`, () => askOnce("/healthz").catch(() => null));
  return {
    ask,
    async get(route, body) {
      const { status, text } = await ask(route, body);
      if (status !== 200) throw new Error(`modewatch ${args[0]} answers ${route} with ${status}: ${text}`);
      return JSON.parse(text);
    },
    lines: () => running.lines().map((line) => JSON.parse(line)),
    stop: running.stop,
  };
}
