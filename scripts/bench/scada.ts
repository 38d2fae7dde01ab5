/** What IEC 104 and DNP3 cost: two daemons read the same site side by side, and one of them is polled each second. Usage: npm run bench:scada -- [SECONDS] */
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startDaemon } from "../../daemon/commands/bench/daemon-process";
import { encodeLinkFrame, LinkFramer } from "../../drivers/dnp3/link";
import { startDevice } from "../../drivers/simulator/device";
import { wideSiteRecording } from "../../drivers/simulator/wide-site";
import { freePort, PROGRAM } from "../peers/programs";

const WARM_UP_S = 60;
const seconds = Number(process.argv[2] ?? 180);
const hex = (text: string): Buffer => Buffer.from(text.replaceAll(" ", ""), "hex");

interface Master {
  poll(): void;
  answers(): number;
}

/** Each poll is a station interrogation, which also acknowledges all that has come. */
async function iec104Master(port: number): Promise<Master> {
  const socket = connect(port, "127.0.0.1").unref();
  await once(socket, "connect");
  let [held, sent, received, answers] = [Buffer.alloc(0), 0, 0, 0];
  socket.write(hex("6804 07000000"));
  socket
    .on("error", () => {})
    .on("data", (bytes) => {
      for (held = Buffer.concat([held, bytes]); held.length >= 2 + held[1]; held = held.subarray(2 + held[1])) {
        if (held[2] & 1) continue;
        received++;
        if (held[6] === 100 && held[8] === 10) answers++;
      }
    });
  return {
    poll() {
      const frame = hex("680e 0000 0000 6401 0600 0100 000000 14");
      frame.writeUInt16LE((2 * sent++) & 0xffff, 2);
      frame.writeUInt16LE((2 * received) & 0xffff, 4);
      socket.write(frame);
    },
    answers: () => answers,
  };
}

/** Each poll is an integrity poll, and every fragment that asks for a confirm gets one. */
async function dnp3Master(port: number): Promise<Master> {
  const [socket, framer] = [connect(port, "127.0.0.1").unref(), new LinkFramer()];
  await once(socket, "connect");
  let [sent, answers, header] = [0, 0, 0];
  const send = (...fragment: number[]): unknown =>
    socket.write(encodeLinkFrame({ control: 0xc4, destination: 10, source: 1, data: Buffer.of(0xc0, ...fragment) }));
  socket
    .on("error", () => {})
    .on("data", (bytes) => {
      for (const { data } of framer.push(bytes)) {
        if (data[0] & 0x40) header = data[1];
        if (!(data[0] & 0x80)) continue;
        if (header & 0x20) send(0xc0 | (header & 0x1f), 0);
        if ((header & 0x50) === 0x40) answers++;
      }
    });
  return { poll: () => send(0xc0 | (sent++ & 15), 1, ...hex("3c0206 3c0306 3c0406 3c0106")), answers: () => answers };
}

const finished = new AbortController();
const [iec104Port, dnp3Port] = [await freePort(), await freePort()];
const folders = [0, 1].map(() => mkdtempSync(join(tmpdir(), "modewatch-bench-")));
const daemons = await Promise.all(
  [{}, { iec104: { listen: `${iec104Port}` }, dnp3: { listen: `${dnp3Port}` } }].map(async (outputs, at) => {
    const site = wideSiteRecording({ seed: 1, seconds: Infinity, rateHz: 60, pmus: 8, channels: 64, bursts: [] });
    const address = { transport: "tcp", host: "127.0.0.1", port: 0, idCode: null, commanded: true } as const;
    const { port } = await startDevice(address, site, {
      speed: 1,
      start: Math.floor(Date.now() / 1000),
      signal: finished.signal,
    });
    const settings = { site: "bench", sources: [{ url: `tcp://127.0.0.1:${port}` }], ...outputs };
    const daemon = await startDaemon(folders[at], settings, () => {}, [PROGRAM]);
    daemon.ended.catch(() => {});
    return daemon;
  }),
);
try {
  await sleep(5000);
  const masters = [await iec104Master(iec104Port), await dnp3Master(dnp3Port)];
  const timer = setInterval(() => masters.map((master) => master.poll()), 1000).unref();
  await sleep(1000 * WARM_UP_S);
  const [cpuS, answers] = [daemons.map((daemon) => daemon.cpuS()), masters.map((master) => master.answers())];
  await sleep(1000 * seconds);
  clearInterval(timer);
  const [off, on] = daemons.map((daemon, at) => (100 * (daemon.cpuS() - cpuS[at])) / seconds);
  const [offMb, onMb] = daemons.map((daemon) => Math.round(daemon.residentBytes() / 1e6));
  const [interrogations, polls] = masters.map((master, at) => master.answers() - answers[at]);
  console.log(`In ${seconds} s, ${interrogations} interrogations and ${polls} integrity polls were answered.`);
  console.log(`Both off: ${off.toFixed(2)}% of a core, ${offMb} MB. Both on: ${on.toFixed(2)}%, ${onMb} MB.`);
} finally {
  finished.abort();
  await Promise.all(daemons.map((daemon) => daemon.stop()));
  for (const folder of folders) rmSync(folder, { recursive: true });
}
