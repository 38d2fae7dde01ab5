import { connect } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startDevice } from "../../drivers/simulator/device";
import { scratchFile } from "../support/files";
import { startDaemon } from "../support/live";
import { needs, PYTHON, ROOT } from "../support/needs";
import { freePort, modewatch, start, until } from "../support/processes";
import { bytesOf } from "../support/scada";
import { scenario } from "../support/scenario";
import { tsharkFields } from "../support/tshark";

/** Link address 1 asks 10 for class 1. */
const READ_CLASS_1 = bytesOf("05640bc40a000100acd1c6c5013c02069324");

test("an alarm that came and went with no master connected arrives afterwards, with its own times", async ({
  skip,
}) => {
  needs(skip, "scapy", "tshark");
  const ending = new AbortController();
  onTestFinished(() => ending.abort());
  const address = { transport: "tcp", host: "127.0.0.1", port: 0, idCode: null, commanded: true };
  const recording = scenario({ seconds: 9000, forcing: [{ hz: 0.77, mw: 18, from: 30, to: 60 }] });
  const device = await startDevice(address, recording, { speed: 20, start: 1_700_000_000, signal: ending.signal });
  const [iecPort, dnpPort] = [await freePort(), await freePort()];
  const daemon = await startDaemon({
    sources: [{ url: `tcp://127.0.0.1:${device.port}` }],
    iec104: { listen: `127.0.0.1:${iecPort}`, acknowledge: true },
    dnp3: { listen: `127.0.0.1:${dnpPort}`, unsolicited: false },
  });
  await until(() => daemon.events().some(({ type }) => type === "cleared"));
  const { raisedAt, clearedAt } = daemon.events().find(({ type }) => type === "cleared").alarm;

  const socket = connect(dnpPort, "127.0.0.1").end(READ_CLASS_1);
  const [[indexes, states, times]] = tsharkFields([Buffer.concat(await socket.toArray())], "dnp3", [
    "dnp3.al.index",
    "dnp3.al.biq.b7",
    "dnp3.al.timestamp",
  ]);
  const ofAlarmBit = indexes.flatMap((index, at) =>
    index === "0" ? [[states[at], Date.parse(times[at].replace(/\.0+ /, " ")) / 1000]] : [],
  );
  expect(ofAlarmBit).toEqual([
    ["1", raisedAt],
    ["0", clearedAt],
  ]);

  const master = start([PYTHON, join(ROOT, "test/peers/iec104_master.py"), `${iecPort}`]);
  expect(await master.ended).toMatchObject({ code: 0 });
  const rows = master.jsonLines();
  const at = (type, object) => rows.filter((row) => row.type === type && row.address === object);
  expect(rows[0]).toEqual({ started: 1 });
  expect(at(30, 100)).toMatchObject([
    { cause: 3, value: 1, time: raisedAt },
    { cause: 3, value: 0, time: clearedAt },
  ]);
  expect(at(36, 200)[0]).toMatchObject({ value: expect.closeTo(0.77, 1), invalid: 0, time: raisedAt });
  expect([at(1, 103), at(13, 200)]).toMatchObject([[{ cause: 20, value: 1 }], [{ cause: 20, invalid: 1 }]]);
  expect(rows.filter(({ cause }) => cause === 20)).toHaveLength(17 + 52);
  expect(at(45, 500)).toMatchObject([
    { cause: 7, negative: 0 },
    { cause: 10, negative: 0 },
  ]);
  await until(() => daemon.events().some(({ type }) => type === "command"));
  const by = "IEC 104 master 127.0.0.1";
  expect(daemon.events().slice(-2)).toMatchObject([{ type: "acknowledged", by }, { command: { by, ok: true } }]);
  expect(await daemon.stop()).toMatchObject({ code: 0, stderr: "" });
});

test("points lists a pinned mode after the others, and check finds a shared port and an open control", async () => {
  const path = scratchFile(
    "modewatch.yaml",
    JSON.stringify({
      ...{ site: "ridge", sources: [{ url: "tcp://127.0.0.1:4712" }] },
      ...{ iec104: { listen: "0.0.0.0:2404", acknowledge: true }, dnp3: { listen: 2404 } },
      scada: { modes: [{ name: "=North, south", fromHz: 0.2, toHz: 0.35 }] },
    }),
  );
  const rows = (await modewatch("points", "-c", path, "--csv").ended).stdout.split("\r\n");
  expect(rows).toEqual(
    expect.arrayContaining([
      "binary,Oscillation at level alarm,,100,0,1,,0,",
      "analog,Oscillation frequency,Hz,200,0,2,0.001,100,0.005",
      `analog,"'=North, south damping",%,253,53,2,0.01,206,0.5`,
    ]),
  );
  const { code, stderr } = await modewatch("check", "-c", path).ended;
  expect([code, stderr]).toEqual([2, expect.stringMatching(/dnp3.listen: port 2404 is also that of iec104/)]);
  expect(stderr).toContain("iec104.acknowledge: anyone who can reach the port");
});
