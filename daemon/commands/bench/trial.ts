/** One case of `modewatch bench`: the daemon reads a simulated site over a loopback socket, and is measured. */
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { startDevice } from "../../../drivers/simulator/device";
import { type Burst, wideSiteRecording } from "../../../drivers/simulator/wide-site";
import type { Method } from "../../analysis/estimators/method-names";
import { UPDATE_S } from "../../analysis/pipeline/update-interval";
import { historyDelayS } from "../../analysis/signals/track";
import { rounded } from "../../reports/records";
import { type DaemonProcess, startDaemon } from "./daemon-process";
import { Feed } from "./feed";
import type { OnProgress } from "./progress";
import { type BenchRecord, latencyRecord, megabytes } from "./report";

export interface Trial {
  pmus: number;
  channels: number;
  rateHz: number;
  /** This many seconds of frames are sent at raised speed before anything is measured. */
  fillS: number;
  /** After this much real time, it is measured with its history part full, and no alarms are timed. */
  maxFillingS: number;
  seconds: number;
  alarms: number;
  methods?: Method[];
  workers?: number;
}

/** The start is fixed, so that every run analyses the same frames in the same updates. */
const START_TIME = 1_700_000_400;
/** These are too far apart to be taken for one oscillation, and none is a harmonic of another. */
const BURST_HZ = [0.8, 1.9, 1.07, 2.27, 1.42];
/** Each burst ends, and its alarm clears, before its frequency is used again. */
const BURSTS = { everyS: 14, lengthS: 24, mw: 20 };
/**
 * Each burst is detuned a little. Exact repeats would look like one cyclic load with a comb of spectral lines, and not
 * like separate oscillations.
 */
const DETUNING = 0.06;
/** Some bursts raise no alarm of their own, so more bursts are sent than alarms are wanted. */
const BURSTS_PER_ALARM = 2;
/** Frames are sent at real pace for this long before the frame that completes an update. */
const RUN_UP_S = 0.1;
/** With the default off-delay, the bursts at one frequency would be one intermittent oscillation, and alarm only twice. */
const ALARMS = { oscillation: { offDelayS: 8 } };
/** The history is filled in steps no larger than this. With a backlog, the analysis would skip work and use more memory. */
const FILL_STEP = { s: 10, values: 60_000 };
const POLL_MS = 4;
/** No update takes this long, even under emulation. */
const STALLED_MS = 120_000;

export async function runTrial(trial: Trial, interrupted: AbortSignal, onProgress: OnProgress): Promise<BenchRecord> {
  const { pmus, channels, rateHz, methods, workers } = trial;
  const site = wideSiteRecording({ seed: 1, seconds: Infinity, rateHz, pmus, channels, bursts: burstsOf(trial) });
  const finished = new AbortController();
  const signal = AbortSignal.any([interrupted, finished.signal]);
  const feed = new Feed(site, signal);
  const stateDir = await mkdtemp(join(tmpdir(), "modewatch-bench-"));
  let daemon: DaemonProcess | undefined;
  try {
    const address = { transport: "tcp", host: "127.0.0.1", port: 0, idCode: null, commanded: true } as const;
    const device = await startDevice(address, feed.recording, { speed: Infinity, start: START_TIME, signal });
    const sources = [{ url: `tcp://127.0.0.1:${device.port}` }];
    const raised: Raised[] = [];
    daemon = await startDaemon(
      stateDir,
      { site: "bench", sources, analysis: { methods, workers }, alarms: ALARMS },
      (frameTime) => raised.push({ updateS: frameTime - START_TIME, seenMs: performance.now() }),
    );
    const stopped = device.done.then(() => Promise.reject(new Error("the simulator has stopped")));
    return await Promise.race([measure({ trial, feed, daemon, raised, signal, onProgress }), daemon.ended, stopped]);
  } catch (error) {
    // Ctrl-C reaches the daemon too, so any part may be the first to fail.
    throw interrupted.aborted ? new Error("interrupted") : error;
  } finally {
    finished.abort();
    await daemon?.stop();
    await rm(stateDir, { recursive: true, force: true });
  }
}

interface Raised {
  updateS: number;
  seenMs: number;
}

interface Rig {
  trial: Trial;
  feed: Feed;
  daemon: DaemonProcess;
  raised: Raised[];
  signal: AbortSignal;
  onProgress: OnProgress;
}

function burstsOf({ fillS, seconds, alarms, pmus }: Trial): Burst[] {
  return Array.from({ length: BURSTS_PER_ALARM * alarms }, (_, count) => {
    const from = fillS + seconds + 2 * UPDATE_S + count * BURSTS.everyS;
    const hz = BURST_HZ[count % BURST_HZ.length] * (1 + DETUNING * (((count * Math.SQRT2) % 1) - 0.5));
    return { hz, mw: BURSTS.mw, from, to: from + BURSTS.lengthS, pmu: count % pmus };
  });
}

async function fill(rig: Rig): Promise<{ filledS: number; fillingS: number; idleResidentMb: number }> {
  const { fillS, maxFillingS, channels, rateHz } = rig.trial;
  let [filledS, fillingS, idleResidentMb, startMs] = [0, 0, 0, 0];
  const stepS =
    UPDATE_S * Math.max(1, Math.floor(Math.min(FILL_STEP.s, FILL_STEP.values / (channels * rateHz)) / UPDATE_S));
  while (filledS < fillS && fillingS < maxFillingS) {
    rig.onProgress("filling the history", filledS / fillS);
    filledS = Math.min(fillS, filledS + stepS);
    await rig.feed.send(endOfUpdateS(filledS, rateHz), false);
    await untilUpdate(rig, filledS);
    startMs ||= performance.now();
    idleResidentMb ||= megabytes(rig.daemon.residentBytes());
    fillingS = (performance.now() - startMs) / 1000;
  }
  return { filledS, fillingS: rounded(fillingS, 1), idleResidentMb };
}

async function measure(rig: Rig): Promise<BenchRecord> {
  const { trial, feed, daemon } = rig;
  const { pmus, channels, rateHz, seconds } = trial;
  const { filledS, fillingS, idleResidentMb } = await fill(rig);
  const isFilled = filledS === trial.fillS;

  const before = { cpuS: daemon.cpuS(), atMs: performance.now() };
  const residents: number[] = [];
  for (let second = 1; second <= seconds; second++) {
    rig.onProgress("measuring at real pace", (second - 1) / seconds);
    await feed.send(endOfUpdateS(filledS + second, rateHz), true);
    residents.push(daemon.residentBytes());
    await setTimeout(Math.max(0, before.atMs + 1000 * second - performance.now()));
  }
  await untilUpdate(rig, filledS + seconds);
  const cpuPct = rounded((100 * (daemon.cpuS() - before.cpuS)) / seconds, 2);
  const peakResidentMb = megabytes(daemon.peakResidentBytes());

  const latency = latencyRecord(isFilled ? await latenciesMs(rig) : []);
  const { skippedSteps, droppedSamples } = await daemon.health();
  return {
    ...{ pmus, channels, rateHz, fillingS, isFilled, seconds, cpuPct, idleResidentMb },
    residentMb: megabytes(residents.reduce((total, bytes) => total + bytes) / residents.length),
    peakResidentMb,
    alarmingPeakResidentMb: latency && megabytes(daemon.peakResidentBytes()),
    ...{ latency, skippedSteps, droppedSamples },
  };
}

/** Times each alarm from the frame that completes its update to its entry in the log. */
async function latenciesMs(rig: Rig): Promise<number[]> {
  const { trial, feed, raised } = rig;
  const { rateHz, fillS, seconds, alarms } = trial;
  const endS = burstsOf(trial).at(-1)?.to ?? 0;
  const completedMs = new Map<number, number>();
  const timed = (): number[] => raised.map(({ updateS, seenMs }) => seenMs - (completedMs.get(updateS) ?? Number.NaN));
  raised.length = 0;
  for (let updateS = fillS + seconds + UPDATE_S; updateS <= endS && raised.length < alarms; updateS += UPDATE_S) {
    rig.onProgress("timing alarms", raised.length / alarms);
    const untilS = endOfUpdateS(updateS, rateHz);
    await feed.send(untilS - RUN_UP_S - 2 / rateHz, false);
    const sentMs = await feed.send(untilS, true);
    // Rounding decides which of the last two frames completes the update. The earlier frame is taken, so that the
    // latency is never understated.
    completedMs.set(updateS, sentMs[sentMs.length - 2]);
    await untilUpdate(rig, updateS);
  }
  return timed().filter(Number.isFinite);
}

/** Returns a time just after the last frame that an update needs. */
function endOfUpdateS(updateS: number, rateHz: number): number {
  return (Math.floor((updateS + historyDelayS(rateHz)) * rateHz + 1e-6) + 0.5) / rateHz;
}

async function untilUpdate({ daemon, signal }: Rig, updateS: number): Promise<void> {
  const deadlineMs = performance.now() + STALLED_MS;
  do {
    if (performance.now() > deadlineMs) throw new Error("the daemon's analysis has stopped");
    await setTimeout(POLL_MS, null, { signal });
  } while (((await daemon.health()).time ?? 0) < START_TIME + updateS);
}
