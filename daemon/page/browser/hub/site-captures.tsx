/** Fetches a site's captures through the hub and the broker, a piece at a time. */
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { CaptureList, CapturePiece } from "../../../../drivers/captures/retrieval";
import { ApiFailure, ask, failureOf, saveBlob } from "../api";
import { useActions, useSession } from "../sign-in";
import { COMMAND_TIMEOUT_MS } from "./hub-alarms";

/** A site takes 30 commands a minute by default. Going slower leaves some for acknowledgements. */
const PACE = { freePieces: 15, pauseMs: 2400 };
const MAX_TRIES = 4;
const MAX_LIST_PAGES = 10;

const command = <Reply,>(body: object): Promise<Reply> =>
  ask("api/commands", { method: "POST", body, timeoutMs: COMMAND_TIMEOUT_MS });
const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, PACE.pauseMs));

export function CaptureButton({ site, alarmId }: { site: string; alarmId: number }): VNode {
  const [{ run, notice }, { mayOperate }] = [useActions(), useSession()];
  const [percent, setPercent] = useState<number | null>(null);
  const ending = useRef(new AbortController());
  useEffect(() => () => ending.current.abort(), []);
  if (!mayOperate) return <span class="muted">for operators</span>;

  async function fetchAll(): Promise<void> {
    ending.current = new AbortController();
    const { signal } = ending.current;
    setPercent(0);
    const files = await filesOf(site, alarmId);
    const totalBytes = files.reduce((total, { bytes }) => total + bytes, 0);
    let [doneBytes, pieces] = [0, 0];
    for (const { name, bytes } of files) {
      const parts: Uint8Array<ArrayBuffer>[] = [];
      for (let offsetBytes = 0; offsetBytes < bytes; ) {
        if (++pieces > PACE.freePieces) await pause();
        if (signal.aborted) return;
        const part = await pieceOf(site, name, offsetBytes);
        parts.push(part);
        offsetBytes += part.length;
        doneBytes += part.length;
        setPercent(Math.floor((100 * doneBytes) / totalBytes));
      }
      saveBlob(new Blob(parts), name);
    }
  }
  return (
    <>
      {percent === null ? (
        <button type="button" onClick={() => run(() => fetchAll().finally(() => setPercent(null)))}>
          Fetch
        </button>
      ) : (
        <button type="button" onClick={() => ending.current.abort()}>
          {percent}%, stop
        </button>
      )}
      {notice}
    </>
  );
}

async function filesOf(site: string, alarmId: number): Promise<CaptureList["files"]> {
  const own: CaptureList["files"] = [];
  const isOwn = ({ name }: { name: string }): boolean => name.includes(`Z-alarm${alarmId}-`);
  let after: string | undefined;
  for (let page = 0; page < MAX_LIST_PAGES; page++) {
    const { files = [], more } = await command<Partial<CaptureList>>({ command: "list-captures", site, after });
    own.push(...files.filter(isOwn));
    const last = files.at(-1);
    if (!more || !last || (own.length > 0 && !isOwn(last))) break;
    after = last.name;
  }
  if (own.length > 0) return own;
  throw new ApiFailure(
    `${site} has no capture of this alarm. It saves one about a minute after the alarm, and removes the oldest at its quota.`,
    404,
  );
}

async function pieceOf(site: string, name: string, offsetBytes: number): Promise<Uint8Array<ArrayBuffer>> {
  for (let tries = 1; ; tries++) {
    try {
      const { data } = await command<CapturePiece>({ command: "fetch-capture", site, name, offsetBytes });
      if (!data) throw new ApiFailure(`${name} ended early`, 404);
      return Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0));
    } catch (error) {
      if (tries === MAX_TRIES || ![0, 429, 502].includes(failureOf(error).status)) throw error;
      await pause();
    }
  }
}
